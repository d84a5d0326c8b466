"""The page that takes a file, or pasted cells."""

from django import forms
from django.http import HttpResponse
from django.shortcuts import render

from clearing.intake import KINDS
from clearing.journal import Envelope
from novate.web import wording
from novate.web.fields import member_choices
from novate.web.requests import Request
from novate.web.sending import hand_in, kinds_for, reason_field, receipt_context, to_receipt


class UploadForm(forms.Form):
    kind = forms.ChoiceField()
    file = forms.FileField(allow_empty_file=True, required=False)
    pasted = forms.CharField(
        label="Or paste cells",
        required=False,
        strip=False,
        widget=forms.Textarea({"rows": 2}),
        help_text="From a spreadsheet, with the row of titles.",
    )

    def __init__(self, request: Request) -> None:
        posted = request.method == "POST"
        initial = {"kind": "positions"} | request.GET.dict()
        super().__init__(request.POST if posted else None, request.FILES if posted else None, initial=initial)
        kinds = [(name, f"{wording.title(name)}: {kind.about}") for name, kind in kinds_for(request.user).items()]
        kinds.sort(key=lambda pair: pair[1].casefold())
        self.fields["kind"] = forms.ChoiceField(choices=kinds)
        if request.user.is_staff:
            about = "The member then sees the receipt and the file, and the file may name no other."
            choices = member_choices("(no one member)")
            self.fields["member"] = forms.ChoiceField(
                label="For member", choices=choices, required=False, help_text=about
            )
            self.fields["reason"] = reason_field()

    def clean(self) -> None:
        kind = KINDS.get(self.cleaned_data.get("kind", ""))
        if kind and self.cleaned_data.get("member") and not kind.from_members:
            self.add_error("member", "Members do not send this kind of file, so leave this empty.")
        has_file, has_cells = (
            self.cleaned_data.get("file") is not None,
            bool(self.cleaned_data.get("pasted", "").strip()),
        )
        if has_file == has_cells:
            self.add_error("file", "Give a file or pasted cells, and not both." if has_file else "Choose a file.")

    def content(self) -> tuple[str, bytes]:
        """With its name."""
        if (file := self.cleaned_data["file"]) is not None:
            return file.name, file.read()
        return f"{self.cleaned_data['kind']}-pasted.tsv", self.cleaned_data["pasted"].encode()


def upload_page(request: Request) -> HttpResponse:
    form, context = UploadForm(request), {}
    if form.is_valid():
        given, check = form.cleaned_data, "check" in request.POST
        sender = request.user.sender(given.get("member", ""))
        envelope = Envelope(given["kind"], *form.content(), sender, given.get("reason", ""))
        receipt = hand_in(request, envelope, check=check)
        if not check:
            return to_receipt(request.user, receipt)
        context = receipt_context(receipt, envelope.content)
    kinds = [kind for _, kind in sorted(kinds_for(request.user).items()) if kind.columns]
    return render(request, "upload.html", context | {"title": "Upload a file", "form": form, "kinds": kinds})
