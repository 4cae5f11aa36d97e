from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.utils.translation import gettext as _
from rest_framework.request import Request

from clinic.accounts.models import User
from clinic.accounts.roles import PERMISSIONS, Agent, Permission

Actor = User | Agent


def require(actor: Actor, permission: Permission, site_id: int | None = None) -> None:
    """Refuse unless the actor has the permission and, where a site is given, works there."""
    if not (actor.may[permission] if isinstance(actor, User) else permission in PERMISSIONS[actor]):
        raise PermissionDenied(_("Your role does not allow this."))
    if isinstance(actor, User) and site_id is not None and site_id not in {s.pk for s in actor.own_sites}:
        raise PermissionDenied(_("You do not work at this site."))


def staff(request: HttpRequest | Request, permission: Permission | None = Permission.MANAGE_VISITS) -> User:
    """The signed-in user, who must have the permission if one is named."""
    if not isinstance(request.user, User):
        raise PermissionDenied(_("Sign in first."))
    if permission:
        require(request.user, permission)
    return request.user
