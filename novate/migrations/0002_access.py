import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

from clearing import append_only


class Migration(migrations.Migration):
    dependencies = [
        ("auth", "0012_alter_user_first_name_max_length"),
        ("novate", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="AccessChange",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("invite", "Invite"),
                            ("edit", "Edit"),
                            ("reset", "Reset"),
                            ("remove-second-factor", "Remove Second Factor"),
                            ("deactivate", "Deactivate"),
                            ("reactivate", "Reactivate"),
                        ],
                        max_length=20,
                    ),
                ),
                ("username", models.CharField(max_length=150)),
                ("member", models.CharField(blank=True, max_length=16)),
                ("level", models.CharField(blank=True, max_length=13)),
                ("email", models.EmailField(blank=True, max_length=254)),
                ("user_fingerprint", models.CharField(blank=True, max_length=64)),
                ("summary", models.TextField()),
                ("proposed_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("approved", "Approved"),
                            ("declined", "Declined"),
                            ("withdrawn", "Withdrawn"),
                            ("lapsed", "Lapsed"),
                        ],
                        default="waiting",
                        max_length=9,
                    ),
                ),
                ("decided_by", models.CharField(blank=True, max_length=150)),
                ("decided_at", models.DateTimeField(null=True)),
                ("why", models.CharField(blank=True, max_length=500)),
            ],
        ),
        migrations.CreateModel(
            name="AccessEvent",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("at", models.DateTimeField(db_index=True, default=django.utils.timezone.now)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("sign-in", "Sign-in"),
                            ("failure", "Failed sign-in"),
                            ("lock-out", "Lock-out"),
                            ("sign-out", "Sign-out"),
                            ("invitation", "Invitation"),
                            ("password", "Password"),
                            ("change", "Change of access"),
                            ("approval", "Approval"),
                            ("confirmation", "Confirmation"),
                            ("second-factor", "Second factor"),
                            ("token", "Token"),
                            ("mail-failure", "Failed e-mail"),
                        ],
                        max_length=13,
                    ),
                ),
                ("by", models.CharField(blank=True, max_length=150)),
                ("by_house", models.BooleanField(default=False)),
                ("address", models.CharField(blank=True, max_length=64)),
                ("username", models.CharField(blank=True, db_index=True, max_length=150)),
                ("member", models.CharField(blank=True, db_index=True, max_length=16)),
                ("what", models.TextField()),
            ],
        ),
        migrations.CreateModel(
            name="Link",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "purpose",
                    models.CharField(
                        choices=[
                            ("invitation", "invitation"),
                            ("reset", "reset link"),
                            ("forgotten", "link for a forgotten password"),
                        ],
                        max_length=10,
                    ),
                ),
                ("digest", models.CharField(blank=True, db_index=True, max_length=64)),
                ("user_fingerprint", models.CharField(max_length=64)),
                ("issued_by", models.CharField(max_length=150)),
                ("expires_at", models.DateTimeField()),
            ],
        ),
        migrations.AddField(
            model_name="token",
            name="read_only",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="token",
            name="revoked_at",
            field=models.DateTimeField(editable=False, null=True),
        ),
        migrations.AddField(
            model_name="token",
            name="seen_by",
            field=models.JSONField(default=list, editable=False),
        ),
        migrations.AddField(
            model_name="user",
            name="firm_role",
            field=models.CharField(
                choices=[
                    ("read-only", "Read-only user"),
                    ("member", "Ordinary user"),
                    ("administrator", "Administrator"),
                ],
                default="member",
                max_length=13,
            ),
        ),
        migrations.AddField(
            model_name="user",
            name="deactivated_by_firm",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="user",
            name="is_invited",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="user",
            name="let_in_by",
            field=models.JSONField(blank=True, default=list, editable=False),
        ),
        migrations.AddField(
            model_name="user",
            name="oidc_issuer",
            field=models.CharField(blank=True, editable=False, max_length=255),
        ),
        migrations.AddField(
            model_name="user",
            name="oidc_subject",
            field=models.CharField(blank=True, editable=False, max_length=255),
        ),
        migrations.AddConstraint(
            model_name="user",
            constraint=models.UniqueConstraint(
                condition=models.Q(("oidc_subject", ""), _negated=True),
                fields=("oidc_issuer", "oidc_subject"),
                name="one_user_a_subject",
            ),
        ),
        migrations.AddField(
            model_name="accesschange",
            name="proposed_by",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="link",
            name="user",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.CASCADE, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddConstraint(
            model_name="accesschange",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state", "waiting")),
                fields=("username", "kind"),
                name="one_waiting_change_of_a_kind",
            ),
        ),
        append_only.protect("novate_accessevent", "id"),
    ]
