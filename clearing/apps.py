from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules


class ClearingConfig(AppConfig):
    name = "clearing"

    def ready(self) -> None:
        # Each app declares what comes in, what runs on the clock, what goes out and what must add up.
        autodiscover_modules("kinds", "steps", "tables", "audit")
