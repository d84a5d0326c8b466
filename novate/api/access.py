from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from knox.crypto import hash_token
from rest_framework import authentication, permissions
from rest_framework.exceptions import AuthenticationFailed

from novate.models import Token


class TokenAuthentication(authentication.BaseAuthentication):
    """Knox's own class deletes a token once it expires, and its history with it."""

    def authenticate(self, request: Any) -> Any:
        scheme, _, text = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() not in ("bearer", "token"):
            return None
        token = Token.objects.select_related("user").filter(digest=hash_token(text.strip())).first()
        if token is None or token.state != "active":
            raise AuthenticationFailed(f"This token is {token.state if token else 'not known'}.")
        return token.user, token

    def authenticate_header(self, request: Any) -> str:
        return "Bearer"


class TokenScheme(OpenApiAuthenticationExtension):
    target_class = TokenAuthentication
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class HasRole(permissions.BasePermission):
    def has_permission(self, request: Any, view: Any) -> bool:
        return request.user.is_authenticated and bool(request.user.role)


class MaySend(permissions.BasePermission):
    message = "You can read, but cannot send anything."

    def has_permission(self, request: Any, view: Any) -> bool:
        if request.method in permissions.SAFE_METHODS:
            return True
        return request.user.may_send and not (request.auth and request.auth.read_only)
