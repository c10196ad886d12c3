"""Raster tiles as rio-tiler makes them: a WarpedVRT for each tile, rescale, a colour table, GDAL's PNG driver.

The dataset stays open, so GDAL's block cache is warm. Takes the job as JSON in its argument, and answers
each line of input ("time" or "tiles") with a line of JSON.
"""

import base64
import json
import sys
import time
import warnings

import numpy
import rasterio
from rasterio.enums import Resampling
from rasterio.io import MemoryFile
from rasterio.transform import from_bounds
from rasterio.vrt import WarpedVRT

SIZE = 256
HALF_WORLD = 20037508.342789244

warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
job = json.loads(sys.argv[1])
low, high = job["range"]
table = numpy.array(job["colours"], dtype="uint8").reshape(4, 256)


def render(dataset, z, x, y):
    side = 2 * HALF_WORLD / 2**z
    west, north = x * side - HALF_WORLD, HALF_WORLD - y * side
    transform = from_bounds(west, north - side, west + side, north, SIZE, SIZE)
    grid = {"crs": "EPSG:3857", "transform": transform, "width": SIZE, "height": SIZE}
    with WarpedVRT(dataset, **grid, add_alpha=True, resampling=Resampling.nearest) as vrt:
        values, alpha = vrt.read()
    steps = numpy.clip((values.astype("float32") - low) * (256 / (high - low)), 0, 255).astype("uint8")
    rgba = table.take(steps, axis=1)
    rgba *= alpha > 0
    with MemoryFile() as file:
        with file.open(driver="PNG", width=SIZE, height=SIZE, count=4, dtype="uint8") as png:
            png.write(rgba)
        return file.read()


with rasterio.Env(), rasterio.open(job["file"]) as source:
    for line in sys.stdin:
        started = time.perf_counter()
        pngs = [render(source, **tile) for tile in job["tiles"]]
        ms = (time.perf_counter() - started) * 1000 / len(pngs)
        answer = ms if line.strip() == "time" else [base64.b64encode(png).decode() for png in pngs]
        print(json.dumps(answer), flush=True)
