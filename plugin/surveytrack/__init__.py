"""A QGIS Processing provider round the surveytrack program."""

from .provider import Plugin


def classFactory(iface: object) -> Plugin:
    return Plugin(iface)
