"""What tests that visit many pages have in common."""

import io
import zipfile

from django.test import Client
from django.urls import URLResolver, get_resolver
from pypdf import PdfReader


def signed_in(user):
    client = Client()
    client.force_login(user, "django.contrib.auth.backends.ModelBackend")
    return client


def routes(patterns=None, namespace=""):
    """Each route's name and arguments, from the URL configuration itself."""
    for each in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(each, URLResolver):
            yield from routes(each.url_patterns, f"{each.namespace}:" if each.namespace else namespace)
        elif each.name:
            yield namespace + each.name, list(each.pattern.regex.groupindex)
        else:
            assert namespace == "admin:", f"{each} needs a name"


def body(response):
    """A response or a PDF as text. A zip file or workbook is unpacked, less the part that says when it was made."""
    content = b"".join(response.streaming_content) if response.streaming else response.content
    if content.startswith(b"%PDF"):
        return "\n".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages)
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as bundle:
            content = b"".join(bundle.read(name) for name in bundle.namelist() if not name.startswith("docProps/"))
    return content.decode()
