"""Prints, as JSON lines, where GDAL puts a point of each CRS, and the CRS in each notation.

Usage: make-crs-cases.py FOLDER [COUNT]. GeoTIFFs go in FOLDER. With COUNT, it takes one CRS of each
projection method and a seeded sample of that many others. test/geo/crs-sweep.test.ts runs it.
"""
import json
import os
import random
import re
import sqlite3
import sys

from osgeo import gdal, osr

folder, count = sys.argv[1], int(sys.argv[2]) if sys.argv[2:] else None
gdal.PushErrorHandler('CPLQuietErrorHandler')
osr.SetPROJEnableNetwork(False)
# Or GDAL answers a deprecated code with its successor, which may be another grid altogether.
gdal.SetConfigOption('OSR_USE_NON_DEPRECATED', 'NO')
# tilefn has no shift grids, so PROJ is given a folder without them.
database = next(filter(os.path.exists, (f'{path}/proj.db' for path in osr.GetPROJSearchPaths())))
os.symlink(database, f'{folder}/proj.db')
osr.SetPROJSearchPaths([folder])


def load(text):
    crs = osr.SpatialReference()
    crs.SetFromUserInput(text)
    crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return crs


def convert(source, target, point):
    transform = osr.CreateCoordinateTransformation(source, target)
    result = transform.TransformPoint(*point)[:2] if transform and transform.this else None
    return result if result and abs(result[0]) < 1e12 else None


def notations(crs, code):
    """Without their codes and names, which would let a reader skip the definition."""
    anonymous = lambda wkt: re.sub(r',(AUTHORITY|ID)\[[^\]]*\]', '', re.sub(r'"[^"]*"', '"x"', wkt or '', 1))
    forms = {name: anonymous(crs.ExportToWkt([f'FORMAT={name}'])) for name in ('WKT1_GDAL', 'WKT1_ESRI', 'WKT2')}
    forms['PROJJSON'] = json.dumps({k: v for k, v in json.loads(crs.ExportToPROJJSON()).items() if k != 'id'})
    forms['PROJ'] = crs.ExportToProj4()
    if forms['WKT1_GDAL']:
        forms['GeoTIFF'] = f"{folder}/{code.replace(':', '-')}.tif"
        gdal.GetDriverByName('GTiff').Create(forms['GeoTIFF'], 1, 1).SetProjection(forms['WKT1_GDAL'])
    return {name: text for name, text in forms.items() if text}


rows = sqlite3.connect(database).execute("""
    select p.auth_name || ':' || p.code, coalesce(c.method_name, '') from projected_crs p
    left join conversion c on c.auth_name = p.conversion_auth_name and c.code = p.conversion_code
    where p.auth_name in ('EPSG', 'ESRI')
    union select auth_name || ':' || code, 'geographic' from geodetic_crs
    where auth_name = 'EPSG' and type = 'geographic 2D' order by 1""").fetchall()
if count is not None:
    rows = list({method: (code, method) for code, method in rows}.values()) + random.Random(1).sample(rows, count)

WGS84 = load('EPSG:4326')
for code, _ in rows:
    crs = load(code)
    area, dice = crs.GetAreaOfUse(), random.Random(code)
    if not area or area.south_lat_degree < -90:
        continue
    width = (area.east_lon_degree - area.west_lon_degree) % 360 or 360
    lon = (area.west_lon_degree + width * dice.uniform(0.2, 0.8) + 180) % 360 - 180
    lat = area.south_lat_degree + (area.north_lat_degree - area.south_lat_degree) * dice.uniform(0.2, 0.8)
    point = convert(WGS84, crs, (lon, lat))
    forms = notations(crs, code)
    # A PROJ string keeps little of a datum, so it is held against GDAL's reading of that string.
    by_proj = 'PROJ' in forms and convert(WGS84, load(forms['PROJ']), (lon, lat))
    base = crs.CloneGeogCS()
    base.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    local = point and convert(crs, base, point)
    shifted = bool(local) and abs(local[1] * base.GetAngularUnits() / WGS84.GetAngularUnits() - lat) > 1e-7
    case = {'code': code, 'place': [lon, lat], 'point': point, 'projPoint': by_proj, 'shifted': shifted}
    print(json.dumps({**case, 'forms': forms}))
