from django.apps import AppConfig

from clearing import long_lists


class ClearingConfig(AppConfig):
    name = "clearing"

    def ready(self) -> None:
        long_lists.register()
