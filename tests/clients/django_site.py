"""A site that uses django-allauth's OpenID 2.0 provider, and needs the e-mail. Prints its address."""

import secrets
import sys
from pathlib import Path
from socketserver import ThreadingMixIn
from wsgiref.simple_server import WSGIServer, make_server

import django
from django.conf import settings
from django.core.management import call_command
from django.core.wsgi import get_wsgi_application
from django.http import JsonResponse
from django.urls import include, path

settings.configure(
    SECRET_KEY=secrets.token_hex(),
    ALLOWED_HOSTS=["127.0.0.1"],
    ROOT_URLCONF=__name__,
    DATABASES={
        "default": {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": Path(sys.argv[1], "django.sqlite"),
        }
    },
    INSTALLED_APPS=[
        "django.contrib.auth",
        "django.contrib.contenttypes",
        "django.contrib.sessions",
        "allauth",
        "allauth.account",
        "allauth.socialaccount",
        "allauth.socialaccount.providers.openid",
    ],
    MIDDLEWARE=[
        "django.contrib.sessions.middleware.SessionMiddleware",
        "django.middleware.csrf.CsrfViewMiddleware",
        "django.contrib.auth.middleware.AuthenticationMiddleware",
        "allauth.account.middleware.AccountMiddleware",
    ],
    TEMPLATES=[
        {
            "BACKEND": "django.template.backends.django.DjangoTemplates",
            "APP_DIRS": True,
            "OPTIONS": {
                "context_processors": ["django.template.context_processors.request"]
            },
        }
    ],
    ACCOUNT_EMAIL_VERIFICATION="none",
    ACCOUNT_SIGNUP_FIELDS=["username*", "email*", "password1*"],
)
django.setup()
call_command("migrate", verbosity=0)


class ThreadingServer(ThreadingMixIn, WSGIServer):
    """Answers the provider's discovery while the browser keeps a connection open."""


def profile(request):
    user = request.user
    identifier = user.socialaccount_set.get().uid
    return JsonResponse(
        {"identifier": identifier, "name": user.get_full_name(), "email": user.email}
    )


urlpatterns = [
    path("accounts/profile/", profile),
    path("accounts/", include("allauth.urls")),
]
server = make_server("127.0.0.1", 0, get_wsgi_application(), ThreadingServer)
print(f"http://127.0.0.1:{server.server_port}/", flush=True)
server.serve_forever()
