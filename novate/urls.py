from django.contrib.auth.views import LogoutView
from django.urls import include, path

from novate.accounts import oidc_pages, password_pages
from novate.accounts import views as accounts
from novate.console.site import site
from novate.web import clock, monitoring

urlpatterns = [
    path("login/", accounts.SignIn.as_view(), name="login"),
    path("login/oidc/", oidc_pages.start, name="oidc"),
    path("login/oidc/callback/", oidc_pages.callback, name="oidc-callback"),
    path("login/oidc/code/", oidc_pages.code, name="oidc-code"),
    path("password/forgotten/", password_pages.forgotten, name="forgotten-password"),
    path("password/set/<slug:secret>/", password_pages.set_password, name="set-password"),
    path("logout/", LogoutView.as_view(), name="logout"),
    path("account/", accounts.account, name="account"),
    path("account/second-factor/", accounts.second_factor, name="second-factor"),
    path("users/", include("novate.accounts.firm")),
    path("clock/", clock.advance, name="clock"),
    path("healthz", monitoring.health, name="healthz"),
    path("metrics", monitoring.metrics, name="metrics"),
    path("admin/", site.urls),
    path("api/", include("novate.api.urls")),
    path("", include("novate.portal.urls")),
]
handler400 = "novate.web.errors.bad_request"
handler403 = "novate.web.errors.forbidden"
handler404 = "novate.web.errors.not_found"
handler500 = "novate.web.errors.server_error"
