"""A real OpenID Connect provider on loopback, which a test can make misbehave."""

import base64
import hashlib
import json
import os
import threading
import warnings
from contextlib import contextmanager
from unittest import mock

import flask
import requests
from jinja2 import DictLoader
from joserfc import jwt
from joserfc.jwk import RSAKey
from werkzeug.serving import make_server

with warnings.catch_warnings(record=True):  # it uses parts of Authlib that are on their way out
    import oidc_provider_mock

CLIENT = {"NOVATE_OIDC_CLIENT_ID": "novate", "NOVATE_OIDC_CLIENT_SECRET": "only-for-these-tests"}
# The mock's own page takes its style sheet from the internet.
SIGN_IN_PAGE = '<link rel="icon" href="data:,"><form method="post"><label>Subject <input name="sub"></label></form>'


def unpadded(content):
    return base64.urlsafe_b64encode(content).decode().rstrip("=")


class Provider:
    def __init__(self):
        self.key, self.other_key = (RSAKey.generate_key(2048, {"kid": "one"}) for _ in range(2))
        self.app = flask.Flask("provider")
        self.app.secret_key = "only-for-these-tests"
        oidc_provider_mock.init_app(self.app, require_nonce=True)
        self.app.debug = False
        self.app.jinja_loader = DictLoader({"authorization_form.html": SIGN_IN_PAGE})
        self.app.before_request(self.check_pkce)
        self.app.after_request(self.alter)
        self.behave()

    def behave(self):
        self.claims, self.described, self.signing, self.challenge = {}, {}, "", None

    def check_pkce(self):
        """The mock leaves this out."""
        request = flask.request
        if request.path == "/oauth2/authorize" and request.args.get("code_challenge_method") == "S256":
            self.challenge = request.args["code_challenge"]
        if request.path == "/oauth2/token":
            answer = unpadded(hashlib.sha256(request.form.get("code_verifier", "").encode()).digest())
            return None if answer == self.challenge else ({"error": "invalid_grant"}, 400)
        return None

    def alter(self, response):
        """With `claims` or `signing`, the ID token is signed again, by a key that the provider then publishes."""
        path, resigns = flask.request.path, self.claims or self.signing
        if path.endswith("openid-configuration"):
            return flask.jsonify(response.json | self.described)
        if path == "/jwks" and resigns:
            return flask.jsonify({"keys": [self.key.as_dict(private=False)]})
        if path == "/oauth2/token" and resigns and response.status_code == 200:
            answer = response.json
            claims = json.loads(base64.urlsafe_b64decode(answer.pop("id_token").split(".")[1] + "==")) | self.claims
            claims = {name: value for name, value in claims.items() if value is not None}
            return flask.jsonify(answer | self.signed(claims))
        return response

    def signed(self, claims):
        if self.signing == "no token":
            return {"userinfo": claims}
        if self.signing == "unsigned":
            del claims["at_hash"]
            parts = ({"alg": "none", "kid": "one"}, claims)
            return {"id_token": "".join(f"{unpadded(json.dumps(part).encode())}." for part in parts)}
        key = self.other_key if self.signing == "another key" else self.key
        return {"id_token": jwt.encode({"alg": "RS256", "kid": "one"}, claims, key)}

    def knows(self, subject, email, verified=True):
        claims = {"email": email, "email_verified": verified}
        requests.put(f"{self.address}/users/{subject}", json=claims, timeout=30).raise_for_status()


@contextmanager
def running_provider():
    provider = Provider()
    server = make_server("127.0.0.1", 0, provider.app, threaded=True)
    provider.address = f"http://127.0.0.1:{server.server_port}"
    thread = threading.Thread(target=server.serve_forever, args=[0.05])
    thread.start()
    try:
        with mock.patch.dict(os.environ, AUTHLIB_INSECURE_TRANSPORT="1"):  # for the provider, which has no certificate
            yield provider
    finally:
        server.shutdown()
        thread.join()
        server.server_close()
