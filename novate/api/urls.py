from django.contrib.auth.decorators import login_not_required
from django.shortcuts import render
from django.urls import path
from drf_spectacular.views import SpectacularAPIView

from novate.api import views

urlpatterns = [
    path("v1/submissions/", views.Submissions.as_view(), name="api-submissions"),
    path("v1/submissions/<int:entry>/", views.OneSubmission.as_view(), name="api-submission"),
    path("v1/submissions/<int:entry>/original/", views.OriginalFile.as_view(), name="api-original"),
    path("v1/tables/", views.Tables.as_view(), name="api-tables"),
    path("v1/tables/<slug:name>/", views.OneTable.as_view(), name="api-table"),
    path("schema/", SpectacularAPIView.as_view(), name="api-schema"),
    path("docs/", login_not_required(lambda request: render(request, "api_docs.html")), name="api-docs"),
]
