from clearing import housekeeping
from novate import outbox, running
from novate.celery import STALE_SECONDS, app


@app.task
def tick() -> None:
    for exchange in running.exchanges_with_work():
        run_exchange.apply_async([exchange], expires=STALE_SECONDS)
    running.watch()
    if outbox.has_mail():
        send_mail.apply_async(expires=STALE_SECONDS)
    housekeeping.do_chores()


@app.task
def run_exchange(exchange: str) -> None:
    running.run_exchange(exchange)


@app.task
def send_mail() -> None:
    outbox.send_due()
