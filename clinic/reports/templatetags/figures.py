from django import template

from clinic.reports import figures

register = template.Library()
register.filter(figures.figure)
register.filter(figures.plain)
