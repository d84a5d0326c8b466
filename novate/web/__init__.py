"""What the admin and the portal share."""

from django.urls import register_converter

from novate.web.converters import DayConverter, EntryConverter, SeriesConverter

register_converter(DayConverter, "day")
register_converter(EntryConverter, "entry")
register_converter(SeriesConverter, "series")
