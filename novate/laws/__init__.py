"""The laws that hold after every file and job, checked from the stored records.

Nothing here uses the arithmetic of the code that it audits: only its records, and the rulebooks' dates and units.
"""
