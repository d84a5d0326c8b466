"""The arithmetic or the draw behind one holder's assignment, in words."""

from options.models import Outcome, Run


def working(run: Run, outcome: Outcome) -> str:
    if not outcome.short:
        return ""
    if run.exercised >= run.short:
        return "Every short contract was assigned, so there was no draw."
    if run.method == "random":
        return f"{outcome.assigned:,} of its {outcome.short:,} tickets are at or below the cut-off."
    share, left = divmod(outcome.short * run.exercised, run.short)
    sums = f"{outcome.short:,} × {run.exercised:,} ÷ {run.short:,} = {share:,}"
    if not left:
        return f"{sums} exactly."
    extra = "which was among the largest, so 1 more" if outcome.assigned > share else "which earned no extra contract"
    return f"{sums}, remainder {left:,}, {extra}."
