import django.db.models.deletion
from django.db import migrations, models

import clearing.models.fields


class Migration(migrations.Migration):
    dependencies = [
        ("delivery", "0005_settlement_banks"),
    ]

    operations = [
        migrations.CreateModel(
            name="AwaitedPayment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("entry", models.BigIntegerField()),
                ("received_at", models.DateTimeField()),
                ("reference", clearing.models.fields.CodeField()),
                ("currency", clearing.models.fields.CodeField()),
                ("amount", clearing.models.fields.ExactField()),
                ("value_date", models.DateField()),
            ],
        ),
        migrations.RemoveConstraint(
            model_name="delivery",
            name="delivery_state",
        ),
        migrations.RemoveConstraint(
            model_name="deliveryevent",
            name="delivery_event_state",
        ),
        migrations.RemoveConstraint(
            model_name="obligation",
            name="obligation_state",
        ),
        migrations.RemoveConstraint(
            model_name="payment",
            name="payment_status",
        ),
        migrations.AlterUniqueTogether(
            name="payout",
            unique_together=set(),
        ),
        migrations.AddField(
            model_name="delivery",
            name="withheld",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="payment",
            name="account",
            field=models.TextField(default=""),
        ),
        migrations.AddField(
            model_name="payment",
            name="advice",
            field=models.TextField(default=""),
        ),
        migrations.AddField(
            model_name="payment",
            name="is_account_advised",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="payment",
            name="posted_to",
            field=models.TextField(null=True),
        ),
        migrations.AddField(
            model_name="payment",
            name="repeats",
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, to="delivery.payment"),
        ),
        migrations.AddField(
            model_name="payment",
            name="return_advised",
            field=clearing.models.fields.ExactField(default=0),
        ),
        migrations.AddField(
            model_name="payment",
            name="transaction_id",
            field=models.TextField(default=""),
        ),
        migrations.AddField(
            model_name="payout",
            name="attempt",
            field=models.IntegerField(default=1),
        ),
        migrations.AddField(
            model_name="payout",
            name="came_back",
            field=clearing.models.fields.ExactField(default=0),
        ),
        migrations.AddField(
            model_name="payout",
            name="owed_again",
            field=clearing.models.fields.ExactField(default=0),
        ),
        migrations.AddField(
            model_name="payout",
            name="status",
            field=clearing.models.fields.CodeField(
                choices=[
                    ("issued", "issued"),
                    ("confirmed", "confirmed"),
                    ("returned", "returned"),
                    ("cancelled", "cancelled"),
                ],
                default="issued",
            ),
        ),
        migrations.AlterField(
            model_name="delivery",
            name="state",
            field=clearing.models.fields.CodeField(
                choices=[
                    ("matched", "matched"),
                    ("late", "late"),
                    ("default", "default"),
                    ("suspended", "suspended"),
                    ("ready", "ready"),
                    ("paid-out", "paid-out"),
                    ("owed", "owed"),
                    ("complete", "complete"),
                    ("agreed", "agreed"),
                    ("closed", "closed"),
                ],
                default="matched",
            ),
        ),
        migrations.AlterField(
            model_name="deliveryevent",
            name="state",
            field=clearing.models.fields.CodeField(
                choices=[
                    ("matched", "matched"),
                    ("late", "late"),
                    ("default", "default"),
                    ("suspended", "suspended"),
                    ("ready", "ready"),
                    ("paid-out", "paid-out"),
                    ("owed", "owed"),
                    ("complete", "complete"),
                    ("agreed", "agreed"),
                    ("closed", "closed"),
                ]
            ),
        ),
        migrations.AlterField(
            model_name="obligation",
            name="state",
            field=clearing.models.fields.CodeField(
                choices=[
                    ("due", "due"),
                    ("queried", "queried"),
                    ("undecided", "undecided"),
                    ("late", "late"),
                    ("default", "default"),
                    ("suspended", "suspended"),
                    ("met", "met"),
                    ("released", "released"),
                ]
            ),
        ),
        migrations.AlterField(
            model_name="payment",
            name="status",
            field=clearing.models.fields.CodeField(
                choices=[
                    ("matched", "matched"),
                    ("part", "part"),
                    ("excess", "excess"),
                    ("duplicate", "duplicate"),
                    ("reversed", "reversed"),
                    ("unmatched", "unmatched"),
                    ("returned", "returned"),
                    ("bounced", "bounced"),
                    ("house", "house"),
                ]
            ),
        ),
        migrations.AlterUniqueTogether(
            name="payout",
            unique_together={("delivery", "side", "attempt")},
        ),
        migrations.AddIndex(
            model_name="payment",
            index=models.Index(fields=["value_date"], name="delivery_pa_value_d_dafff5_idx"),
        ),
        migrations.AddIndex(
            model_name="payment",
            index=models.Index(fields=["status"], name="delivery_pa_status_047a5a_idx"),
        ),
        migrations.AddConstraint(
            model_name="delivery",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    (
                        "state__in",
                        [
                            "matched",
                            "late",
                            "default",
                            "suspended",
                            "ready",
                            "paid-out",
                            "owed",
                            "complete",
                            "agreed",
                            "closed",
                        ],
                    )
                ),
                name="delivery_state",
            ),
        ),
        migrations.AddConstraint(
            model_name="deliveryevent",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    (
                        "state__in",
                        [
                            "matched",
                            "late",
                            "default",
                            "suspended",
                            "ready",
                            "paid-out",
                            "owed",
                            "complete",
                            "agreed",
                            "closed",
                        ],
                    )
                ),
                name="delivery_event_state",
            ),
        ),
        migrations.AddConstraint(
            model_name="obligation",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("state__in", ["due", "queried", "undecided", "late", "default", "suspended", "met", "released"])
                ),
                name="obligation_state",
            ),
        ),
        migrations.AddConstraint(
            model_name="payment",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    (
                        "status__in",
                        [
                            "matched",
                            "part",
                            "excess",
                            "duplicate",
                            "reversed",
                            "unmatched",
                            "returned",
                            "bounced",
                            "house",
                        ],
                    )
                ),
                name="payment_status",
            ),
        ),
        migrations.AddConstraint(
            model_name="payout",
            constraint=models.CheckConstraint(
                condition=models.Q(("status__in", ["issued", "confirmed", "returned", "cancelled"])),
                name="payout_status",
            ),
        ),
    ]
