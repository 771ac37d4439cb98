"""One `[[instruments]]` table of a plant file."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, PositiveFloat, model_validator

from plant.instruments.models import MODELS, Model
from plant.instruments.sources import FolderSource
from plant.site.config import Config, Name, Slug, ZoneName
from science.vocabulary import Band, Shape


def _known_model(name: str) -> str:
    if name not in MODELS:
        raise ValueError(f"{name!r} is not a model; choose one of {', '.join(MODELS)}")
    return name


class InstrumentConfig(Config):
    slug: Slug
    name: Name
    model: Annotated[str, AfterValidator(_known_model)]
    source: FolderSource | None = None  # without one, data arrives by import alone
    limits_mg_l: dict[Band, Annotated[float, Field(gt=0, le=2_650_000)]] = Field(default_factory=dict)
    timezone: ZoneName | None = None  # of the instrument's clock; the plant's by default
    interval_s: Annotated[float, Field(gt=0, le=604_800)] | None = None  # learned from the readings by default

    year: Annotated[int, Field(ge=1990, le=2200)] | None = None  # for files that hold none
    shape: Shape | None = None  # by default what the file's name says, else the model's usual one
    bands_um: tuple[PositiveFloat, PositiveFloat] = (75.0, 200.0)
    path_reduction: Annotated[float, Field(ge=0, le=0.99)] = 0.0  # 0.9 for a 90 % module
    dilution_factor: Annotated[float, Field(ge=1, le=1000)] = 1.0
    density_g_cm3: Annotated[float, Field(ge=1, le=8)] = 2.65
    skipped_classes: Annotated[int, Field(ge=0, le=16)] = 0  # finest classes left out of every total
    random_size_labels: Literal["1.9-381", "200x"] = "1.9-381"  # type C's two conventions

    @property
    def kind(self) -> Model:
        return MODELS[self.model]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.bands_um[0] >= self.bands_um[1]:
            raise ValueError("bands_um: the fine–medium boundary must lie below the medium–coarse one")
        for band in self.limits_mg_l:
            if band not in self.kind.bands:
                raise ValueError(
                    f"limits_mg_l.{band}: model {self.model} measures no sizes, so only total can have one"
                )
        return self
