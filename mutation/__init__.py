"""Mutation testing: changes the code in one small way at a time, and lists the changes that no test notices.

The changes come from mutmut's operators. Its own runner is not used, because it passes over decorated functions and
gives each mutant every test that entered its function, which here is most of the suite.
"""
