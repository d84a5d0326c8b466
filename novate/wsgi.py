import os

from django.core.wsgi import get_wsgi_application

from novate.web.receiving import WholeRequests

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "novate.settings")
application = WholeRequests(get_wsgi_application())
