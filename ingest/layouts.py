"""The layouts in which raw records are stored. Codes and dtypes are on disk, so they never change."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Layout:
    code: int
    title: str
    dtype: str
    # Where records share a time, the highest rank becomes the sample: counts beat a vendor's result.
    rank: int


VALUE = Layout(1, "a sensor's output", "<f8", rank=0)
LISST_100X = Layout(2, "LISST-100X counts", ">u2", rank=2)
LISST_PUMPED = Layout(3, "counts with their own background", ">u2", rank=2)
LISST_200X = Layout(4, "LISST-200X counts", ">u2", rank=2)
LISST_100X_SPHERICAL = Layout(5, "LISST-100X vendor result, spherical", "<f4", rank=1)
LISST_100X_RANDOM = Layout(6, "LISST-100X vendor result, random shape", "<f4", rank=1)
LISST_200X_SPHERICAL = Layout(7, "LISST-200X vendor result, spherical", "<f4", rank=1)
LISST_200X_RANDOM = Layout(8, "LISST-200X vendor result, random shape", "<f4", rank=1)
SIZE_CLASSES = Layout(20, "a row of a table of size classes", "<f8", rank=0)
EXPORTED = Layout(30, "a reading from one of Siltwatch's own files", "<f8", rank=-1)

LAYOUTS = {layout.code: layout for layout in list(globals().values()) if isinstance(layout, Layout)}
