"""The kinds of option: each makes a Processing parameter, and reads it for the command line."""

from __future__ import annotations

import importlib.util
import re
from dataclasses import dataclass, field, replace
from typing import Any, Union

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsPointXY,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from .layers import Input, RasterCopy, Snapshot

# True stands for an option that takes no value.
Value = Union[str, bool, Input]


@dataclass
class Form:
    """What the user filled in."""

    algorithm: QgsProcessingAlgorithm
    parameters: dict[str, Any]
    context: QgsProcessingContext

    def get(self, kind: str, name: str) -> Any:
        return getattr(self.algorithm, f"parameterAs{kind}")(self.parameters, name, self.context)

    def source(self, name: str) -> Any:
        """A layer that cannot be opened is an error, even where none is needed."""
        source = self.get("Source", name)
        if source is None and self.parameters.get(name):
            raise QgsProcessingException(self.algorithm.invalidSourceError(self.parameters, name))
        return source


@dataclass
class Option:
    """Text. The parameter `MIN_DISTANCE` is the option `--min-distance`."""

    name: str
    label: str
    help: str
    required: bool = False
    # The part of a long dialog that it stands in.
    section: str = ""

    @property
    def flag(self) -> str:
        return "--" + self.name.lower().replace("_", "-")

    def parameter(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterString(self.name, self.label, optional=not self.required)

    def values(self, form: Form) -> list[Value]:
        text = form.get("String", self.name).strip()
        return [text] if text else []


def section(title: str, *options: Option) -> list[Option]:
    return [replace(option, section=title) for option in options]


def as_position(point: QgsPointXY, crs: QgsCoordinateReferenceSystem) -> str:
    degrees = QgsCoordinateReferenceSystem("EPSG:4326")
    if crs.isValid():
        point = QgsCoordinateTransform(crs, degrees, QgsCoordinateTransformContext()).transform(point)
    return f"{point.y():.5f},{(point.x() + 180) % 360 - 180:.5f}"


class Place(Option):
    """A port or a position. It also takes a point as QGIS writes it, with x first and its CRS."""

    def parameter(self) -> QgsProcessingParameterDefinition:
        parameter = super().parameter()
        # A QGIS without this module shows a text box.
        if importlib.util.find_spec("processing.gui.wrappers"):
            parameter.setMetadata({"widget_wrapper": {"class": f"{__package__}.places.Picker"}})
        return parameter

    def values(self, form: Form) -> list[Value]:
        point = re.fullmatch(r"\s*([-+.\de]+)\s*,\s*([-+.\de]+)\s*\[(.+)]\s*", form.get("String", self.name))
        if point and (crs := QgsCoordinateReferenceSystem(point[3])).isValid():
            return [as_position(QgsPointXY(float(point[1]), float(point[2])), crs)]
        return super().values(form)


class Texts(Option):
    """Several values. Semicolons part them, since a position holds a comma."""

    def values(self, form: Form) -> list[Value]:
        return [text.strip() for text in form.get("String", self.name).split(";") if text.strip()]


@dataclass
class Number(Option):
    default: float | None = None
    least: float = 0
    whole: bool = False

    def parameter(self) -> QgsProcessingParameterDefinition:
        kind = QgsProcessingParameterNumber.Type.Integer if self.whole else QgsProcessingParameterNumber.Type.Double
        return QgsProcessingParameterNumber(self.name, self.label, kind, self.default, True, self.least)

    def values(self, form: Form) -> list[Value]:
        # As text, since parameterAsInt turns an empty box into 0 and a long seed into another.
        return [str(text).removesuffix(".0") for text in super().values(form)]


class Flag(Option):
    def parameter(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterBoolean(self.name, self.label, False)

    def values(self, form: Form) -> list[Value]:
        return [True] if form.get("Boolean", self.name) else []


@dataclass
class Choice(Option):
    """Words and their labels. The first is the program's default. Models store indices, so add new ones last."""

    choices: dict[str, str] = field(default_factory=dict)

    def parameter(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterEnum(self.name, self.label, list(self.choices.values()), defaultValue=0)

    def values(self, form: Form) -> list[Value]:
        index = form.get("Enum", self.name)
        return [list(self.choices)[index]] if index else []


class StatedChoice(Choice):
    """One whose first choice is not the program's default."""

    def values(self, form: Form) -> list[Value]:
        return [list(self.choices)[form.get("Enum", self.name)]]


@dataclass
class Choices(Choice):
    # How many of them are ticked at first.
    ticked: int = 0

    def parameter(self) -> QgsProcessingParameterDefinition:
        labels = list(self.choices.values())
        return QgsProcessingParameterEnum(self.name, self.label, labels, True, list(range(self.ticked)))

    def values(self, form: Form) -> list[Value]:
        return [list(self.choices)[index] for index in form.get("Enums", self.name)]


@dataclass
class Field(Option):
    of: str = "STRATA"

    def parameter(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterField(self.name, self.label, parentLayerParameterName=self.of, optional=True)


class Fields(Field):
    def parameter(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterField(
            self.name, self.label, parentLayerParameterName=self.of, allowMultiple=True, optional=True
        )

    def values(self, form: Form) -> list[Value]:
        # QGIS 3.32 gave the method a new name.
        kind = "Strings" if hasattr(form.algorithm, "parameterAsStrings") else "Fields"
        return [name for name in form.get(kind, self.name) if name]


class Crs(Option):
    def parameter(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterCrs(self.name, self.label, optional=True)

    def values(self, form: Form) -> list[Value]:
        crs = form.get("Crs", self.name)
        if not crs.isValid():
            if form.parameters.get(self.name) and isinstance(form.parameters[self.name], str):
                return [form.parameters[self.name]]
            return []
        wkt = crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)
        return [crs.authid() if crs.authid().startswith("EPSG:") else wkt]


@dataclass
class Layer(Option):
    kind: QgsProcessing.SourceType = QgsProcessing.SourceType.TypeVector

    def parameter(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterFeatureSource(self.name, self.label, [self.kind], optional=not self.required)

    def values(self, form: Form) -> list[Value]:
        source = form.source(self.name)
        if source is None:
            return []
        given = form.parameters.get(self.name)
        whole = given.source if isinstance(given, QgsProcessingFeatureSourceDefinition) else given
        return [Snapshot(source, form.algorithm.parameterAsVectorLayer({self.name: whole}, self.name, form.context))]


class Layers(Option):
    def parameter(self) -> QgsProcessingParameterDefinition:
        kind = QgsProcessing.SourceType.TypeVectorAnyGeometry
        return QgsProcessingParameterMultipleLayers(self.name, self.label, kind, optional=True)

    def values(self, form: Form) -> list[Value]:
        layers, given = form.get("LayerList", self.name), form.parameters.get(self.name) or []
        if len(layers) < (len(given) if isinstance(given, list) else 1):
            raise QgsProcessingException(f"{self.label}: cannot open every layer of {given}. Check their paths.")
        return [Snapshot(layer, layer) for layer in layers]


@dataclass
class File(Option):
    """A file that QGIS need not be able to open as a layer. It goes to another option."""

    to: str = ""

    @property
    def flag(self) -> str:
        return self.to

    def parameter(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterFile(self.name, self.label, optional=not self.required)


class Raster(Option):
    def parameter(self) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterRasterLayer(self.name, self.label, optional=True)

    def values(self, form: Form) -> list[Value]:
        layer = form.get("RasterLayer", self.name)
        return super().values(form) if layer is None else [RasterCopy(layer)]


@dataclass
class StationNames(Layer):
    """Features of a plan's stations layer, whose names go to another option."""

    to: str = ""

    @property
    def flag(self) -> str:
        return self.to

    def values(self, form: Form) -> list[Value]:
        source = form.source(self.name)
        if source is None:
            return []
        if "name" not in source.fields().names():
            raise QgsProcessingException(f"{self.label}: the layer has no field 'name'. Use the plan's stations layer.")
        return [str(feature["name"]) for feature in source.getFeatures()]
