"""The plans whose layers are in a QGIS project. All of this is for the main thread."""

from __future__ import annotations

from pathlib import Path
from urllib.parse import unquote

from qgis.core import QgsDataProvider, QgsLayerTreeGroup, QgsMapLayer, QgsProject, QgsProviderRegistry, QgsVectorLayer

from .layers import file_of

# The stored project gives its layers ids that begin so, and warns of a copy unless this variable is set.
STORED_ID, OWN_LAYERS = "surveytrack_", "surveytrack_own_layers"


def name_in_file(layer: QgsMapLayer) -> str:
    return str(QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("layerName") or "")


def is_same_file(one: str, other: str) -> bool:
    return bool(one and other) and Path(one).resolve() == Path(other).resolve()


def layers_of(plan: str, project: QgsProject | None) -> list[QgsVectorLayer]:
    layers = project.mapLayers().values() if project else []
    return [layer for layer in layers if isinstance(layer, QgsVectorLayer) and is_same_file(file_of(layer), plan)]


def unsaved(plan: str, project: QgsProject | None) -> list[QgsVectorLayer]:
    return [layer for layer in layers_of(plan, project) if layer.isModified()]


def topmost_plan(project: QgsProject) -> str:
    layers = [node.layer() for node in project.layerTreeRoot().findLayers() if node.layer()]
    return next((file_of(layer) for layer in layers if name_in_file(layer) in ("track", "done", "done_lines")), "")


def hide(plan: str, project: QgsProject) -> None:
    """Unticks a plan's group, or its layers if they stand among others."""
    root, own = project.layerTreeRoot(), {layer.id() for layer in layers_of(plan, project)}
    for node in filter(None, map(root.findLayer, own)):
        is_own_group = node.parent() is not root and set(node.parent().findLayerIds()) <= own
        (node.parent() if is_own_group else node).setItemVisibilityChecked(False)


def remove(plan: str, project: QgsProject) -> None:
    """Takes a plan's layers off the map, and the groups that this empties."""
    root, layers = project.layerTreeRoot(), layers_of(plan, project)
    nodes = [root.findLayer(layer.id()) for layer in layers]
    groups: list[QgsLayerTreeGroup] = list({id(node.parent()): node.parent() for node in nodes if node}.values())
    project.removeMapLayers([layer.id() for layer in layers])
    for group in groups:
        if group.parent() is not None and not group.children():
            group.parent().removeChildNode(group)


def use_own_layers(project: QgsProject) -> None:
    """Points a plan's stored project at the file that it was opened from, which may be a renamed copy."""
    kind, _, rest = project.fileName().partition(":")
    plan = rest.rpartition("?")[0]
    plan = plan if Path(plan).exists() else unquote(plan)
    layers = [layer for name, layer in project.mapLayers().items() if name.startswith(STORED_ID)]
    if kind != "geopackage" or not layers:
        return
    was_changed = project.isDirty()
    for layer in layers:
        if not is_same_file(file_of(layer), plan):
            source = f"{plan}|layername={layer.id().removeprefix(STORED_ID)}"
            layer.setDataSource(source, layer.name(), "ogr", QgsDataProvider.ProviderOptions())
    project.setCustomVariables({**project.customVariables(), OWN_LAYERS: "yes"})
    project.setDirty(was_changed)
