"""Most tests use one exchange, and the others' empty days would take most of their time.

So an exchange's jobs rest until a file names it. They then catch up, as they would after an outage.
"""

from django.db.models import F
from django.db.models.signals import post_save
from django.dispatch import receiver

from clearing.models import Lane, Submission


def rest():
    Lane.objects.update(open_from=None)


def wake(named=lambda exchange: True):
    resting = Lane.objects.filter(open_from=None).exclude(first_date=None)
    for exchange in filter(named, resting.values_list("exchange", flat=True)):
        resting.filter(exchange=exchange).update(open_from=F("first_date"))


@receiver(post_save, sender=Submission)
def wake_those_named(instance, **_):
    content = instance.original.content
    wake(lambda exchange: not content.isascii() or exchange.encode() in content.upper())
