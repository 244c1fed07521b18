"""What a binary file is, by its first bytes."""

import re

_SIGNATURES = {
    # Those that are read have a name, and the others a description.
    "zip": rb"PK\x03\x04|PK\x05\x06",
    "OLE": rb"\xd0\xcf\x11\xe0",
    "Parquet": rb"PAR1[\x00-\x1f]",
    "netCDF": rb"CDF[\x01\x02\x05]|\x89HDF\r\n",
    "SQLite": rb"SQLite format 3\0",
    "shapefile": rb"\0\0\x27\x0a\0",
    "a TIFF raster": rb"II[*+]\0|MM\0[*+]",
    "an ASCII grid": rb"(?i:(?:\xef\xbb\xbf)?\s*ncols[ \t]+\d+\s+nrows)",
    "a PNG picture": rb"\x89PNG",
    "a JPEG picture": rb"\xff\xd8\xff",
    "a GIF picture": rb"GIF8[79]a",
    "a PDF document": rb"%PDF-",
    "a 7z archive": rb"7z\xbc\xaf",
    "a RAR archive": rb"Rar!\x1a",
    "a bzip2 archive": rb"BZh\d1AY",
    "an xz archive": rb"\xfd7zXZ",
    "a Zstandard archive": rb"\x28\xb5\x2f\xfd",
    "a gzip archive within another": rb"\x1f\x8b",
    "a tar archive": rb".{257}ustar[\0 ]",
    "an Arrow or Feather file": rb"ARROW1|FEA1\0",
    "a HEC-DSS file": rb"ZDSS",
    "a GRIB file": rb"GRIB...[\x01\x02]",
    "an Access database": rb"....Standard (?:Jet|ACE) DB",
    "a MATLAB file": rb"MATLAB \d\.\d MAT",
    "an R data file": rb"RD[XA]\d\n|X\n\0\0\0",
    "a NumPy array": rb"\x93NUMPY",
    "a Python pickle": rb"\x80[\x04\x05]\x95",
    "a LAS point cloud": rb"LASF[\0-\x1f]",
    "a FlatGeobuf map": rb"fgb\x03",
    "an ERDAS raster": rb"EHFA_HEADER",
    "the dBase part of a shapefile (name its .shp)": rb"\x03.[\x01-\x0c][\x01-\x1f]...\0",
}
_PATTERNS = {name: re.compile(pattern, re.DOTALL) for name, pattern in _SIGNATURES.items()}
RASTERS = {"a TIFF raster": "GTiff", "an ASCII grid": "AAIGrid"}
"""Each with its driver in GDAL."""


def format_of(content: bytes) -> str | None:
    """None for text, and for what is not known."""
    return next((name for name, pattern in _PATTERNS.items() if pattern.match(content[:512])), None)
