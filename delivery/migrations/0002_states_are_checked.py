from django.db import migrations, models

import clearing.models.fields


class Migration(migrations.Migration):
    dependencies = [
        ("delivery", "0001_initial"),
    ]

    operations = [
        migrations.AlterField(
            model_name="charge",
            name="kind",
            field=clearing.models.fields.CodeField(
                choices=[("fine", "fine"), ("damages", "damages"), ("cost", "cost")]
            ),
        ),
        migrations.AlterField(
            model_name="charge",
            name="status",
            field=clearing.models.fields.CodeField(
                choices=[("to-assess", "to-assess"), ("owed", "owed"), ("waived", "waived")]
            ),
        ),
        migrations.AlterField(
            model_name="clsarrangement",
            name="access",
            field=models.TextField(choices=[("member", "member"), ("agent", "agent")]),
        ),
        migrations.AlterField(
            model_name="delivery",
            name="route",
            field=clearing.models.fields.CodeField(choices=[("bank", "bank"), ("cls", "cls")]),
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
                    ("complete", "complete"),
                    ("agreed", "agreed"),
                    ("closed", "closed"),
                ]
            ),
        ),
        migrations.AlterField(
            model_name="obligation",
            name="kind",
            field=clearing.models.fields.CodeField(
                choices=[("deposit", "deposit"), ("cls-submission", "cls-submission")]
            ),
        ),
        migrations.AlterField(
            model_name="obligation",
            name="side",
            field=clearing.models.fields.CodeField(choices=[("long", "long"), ("short", "short")]),
        ),
        migrations.AlterField(
            model_name="obligation",
            name="state",
            field=clearing.models.fields.CodeField(
                choices=[
                    ("due", "due"),
                    ("queried", "queried"),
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
            name="direction",
            field=clearing.models.fields.CodeField(
                choices=[("credit", "credit"), ("debit", "debit"), ("reversal", "reversal")]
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
                ]
            ),
        ),
        migrations.AlterField(
            model_name="payout",
            name="side",
            field=clearing.models.fields.CodeField(choices=[("long", "long"), ("short", "short")]),
        ),
        migrations.AlterField(
            model_name="poolposition",
            name="source",
            field=models.TextField(
                choices=[("statement", "statement"), ("stand-in", "stand-in"), ("suspense", "suspense")]
            ),
        ),
        migrations.AddConstraint(
            model_name="charge",
            constraint=models.CheckConstraint(
                condition=models.Q(("kind__in", ["fine", "damages", "cost"])), name="charge_kind"
            ),
        ),
        migrations.AddConstraint(
            model_name="charge",
            constraint=models.CheckConstraint(
                condition=models.Q(("status__in", ["to-assess", "owed", "waived"])), name="charge_status"
            ),
        ),
        migrations.AddConstraint(
            model_name="clsarrangement",
            constraint=models.CheckConstraint(
                condition=models.Q(("access__in", ["member", "agent"])), name="cls_arrangement_access"
            ),
        ),
        migrations.AddConstraint(
            model_name="delivery",
            constraint=models.CheckConstraint(
                condition=models.Q(("route__in", ["bank", "cls"])), name="delivery_route"
            ),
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
                condition=models.Q(("side__in", ["long", "short"])), name="obligation_side"
            ),
        ),
        migrations.AddConstraint(
            model_name="obligation",
            constraint=models.CheckConstraint(
                condition=models.Q(("kind__in", ["deposit", "cls-submission"])), name="obligation_kind"
            ),
        ),
        migrations.AddConstraint(
            model_name="obligation",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("state__in", ["due", "queried", "late", "default", "suspended", "met", "released"])
                ),
                name="obligation_state",
            ),
        ),
        migrations.AddConstraint(
            model_name="payment",
            constraint=models.CheckConstraint(
                condition=models.Q(("direction__in", ["credit", "debit", "reversal"])), name="payment_direction"
            ),
        ),
        migrations.AddConstraint(
            model_name="payment",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("status__in", ["matched", "part", "excess", "duplicate", "reversed", "unmatched", "returned"])
                ),
                name="payment_status",
            ),
        ),
        migrations.AddConstraint(
            model_name="payout",
            constraint=models.CheckConstraint(condition=models.Q(("side__in", ["long", "short"])), name="payout_side"),
        ),
        migrations.AddConstraint(
            model_name="poolposition",
            constraint=models.CheckConstraint(
                condition=models.Q(("source__in", ["statement", "stand-in", "suspense"])), name="pool_position_source"
            ),
        ),
    ]
