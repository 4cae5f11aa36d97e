"""Signing in, and the first start."""

from typing import Any

from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import PasswordChangeForm
from django.contrib.auth.views import LoginView
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from clinic.accounts import actions
from clinic.accounts.access import staff
from clinic.accounts.forms import FirstAdminForm, FirstSiteForm, SignInForm
from clinic.accounts.setup import setup_is_due
from clinic.forms import errors_as_messages, errors_shown_on, posted


class SignIn(LoginView):
    template_name = "accounts/sign_in.html"
    form_class = SignInForm
    extra_context = {"title": gettext_lazy("Sign in")}

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return redirect("accounts:setup") if setup_is_due() else super().get(request, *args, **kwargs)


@login_not_required
@sensitive_post_parameters()
def setup(request: HttpRequest) -> HttpResponse:
    if not setup_is_due():
        return redirect("accounts:login")
    admin_form = FirstAdminForm(posted(request), initial={"token": request.GET.get("token")})
    site_form = FirstSiteForm(posted(request))
    if admin_form.is_valid() and site_form.is_valid():
        fields = {name: admin_form.cleaned_data[name] for name in ("username", "full_name", "password")}
        with errors_shown_on(admin_form):
            login(request, actions.set_up(site_form.cleaned_data, **fields))
            messages.success(request, _("SpinePRO is ready. Add your colleagues under Settings."))
            return redirect("dashboards:today")
    return render(
        request,
        "accounts/setup.html",
        {"form": admin_form, "site_form": site_form, "title": _("Set up SpinePRO")},
    )


@sensitive_post_parameters()
def change_password(request: HttpRequest) -> HttpResponse:
    user = staff(request, None)
    form = PasswordChangeForm(user, posted(request))
    form.fields["new_password1"].help_text = _("At least 10 characters. A few unrelated words work well.")
    if form.is_valid():
        actions.set_password(user, user, form.cleaned_data["new_password1"])
        update_session_auth_hash(request, user)
        messages.success(request, _("Your password is changed."))
        return redirect("dashboards:today")
    return render(request, "forms/page.html", {"form": form, "title": _("Change your password")})


@require_POST
def choose_language(request: HttpRequest) -> HttpResponse:
    with errors_as_messages(request):
        actions.choose_language(staff(request, None), request.POST.get("page_language", ""))
    back = request.POST.get("next", "")
    return HttpResponseRedirect(back if url_has_allowed_host_and_scheme(back, None) else "/")
