"""Writes src/geo/crs/tables/*.json from the database of the installed PROJ.

It needs libproj and Python 3.9. Afterwards run `npm run format`.
"""
import ctypes as C
import ctypes.util
import json
import math
import re
import sqlite3
import tempfile
from pathlib import Path

OUT = Path(__file__).parent.parent / 'src/geo/crs/tables'
ARC_SECOND = math.radians(1 / 3600)

# GDAL's bindings cannot list the operations between two CRSs, so PROJ is called directly.
libproj = C.CDLL(ctypes.util.find_library('proj'))


def proj(name, *args, result=C.c_void_p):
    function = getattr(libproj, f'proj_{name}')
    function.restype = result
    value = function(None, *args)
    return C.c_void_p(value) if result is C.c_void_p else value


proj('log_level', 0)
database = proj('context_get_database_path', result=C.c_char_p).decode()
db = sqlite3.connect(database)
# Where PROJ finds a grid installed, it leaves out gridless ways, so it is shown a folder without grids.
bare = tempfile.TemporaryDirectory()
Path(bare.name, 'proj.db').symlink_to(database)
proj('context_set_search_paths', 1, (C.c_char_p * 1)(bare.name.encode()))
versions = dict(db.execute('select key, value from metadata'))
SOURCE = (
    f"Made by scripts/make-crs-tables.py from PROJ {versions['PROJ.VERSION']} (MIT). Derived from the EPSG "
    f"Dataset {versions['EPSG.VERSION']}, owned by IOGP (https://epsg.org/terms-of-use.html), and from Esri's "
    f"projection engine data for {versions['ESRI.VERSION']} (Apache-2.0)."
)


def rows(table, columns, where='1'):
    return db.execute(
        f"select auth_name, code, {columns} from {table} where auth_name in ('EPSG', 'ESRI') and {where} "
        'order by auth_name, deprecated, code'
    ).fetchall()


def key(authority, code):
    return str(code) if authority == 'EPSG' else f'{authority}:{code}'


def tidy(number, digits=14):
    return f'{number + 0:.{digits}g}'


def describe(authority, code, kind=None):
    urn = f'urn:ogc:def:{kind}:{authority}::{code}' if kind else f'{authority}:{code}'
    text = proj('as_projjson', proj('create', urn.encode()), None, result=C.c_char_p)
    return text and json.loads(text)


def size(unit):
    """Of a unit, in degrees or metres."""
    if isinstance(unit, str):
        return 1
    factor = unit['conversion_factor']
    return math.degrees(factor) if unit['type'] == 'AngularUnit' else factor


def measure(value):
    return value['value'] * size(value.get('unit', '')) if isinstance(value, dict) else value


def shape(ellipsoid):
    a = measure(ellipsoid.get('semi_major_axis') or ellipsoid['radius'])
    b = measure(ellipsoid.get('semi_minor_axis', a))
    return f"{tidy(a)} {tidy(ellipsoid.get('inverse_flattening') or (a / (a - b) if a != b else 0))}"


def helmert(pipeline, meridian):
    """The pipeline as one position-vector shift, or None. The steps are small, so they add up."""
    total, turn = [0] * 7, -meridian
    for step in pipeline.split('+step'):
        p = dict(re.findall(r'\+(\w+)=?(\S*)', step))
        sign = -1 if 'inv' in p else 1
        if p['proj'] == 'longlat' and 'pm' in p:
            turn -= sign * (meridian if p['pm'].isalpha() else float(p['pm']))
        if p['proj'] in ('pipeline', 'noop', 'axisswap', 'unitconvert', 'push', 'pop', 'cart', 'longlat'):
            continue
        if p['proj'] == 'geogoffset' and not any(float(p.get(k, 0)) for k in ('dlat', 'dlon')):
            continue
        if p['proj'] not in ('helmert', 'molobadekas'):
            return None
        x, y, z, rx, ry, rz, s, px, py, pz = (float(p.get(k, 0)) for k in 'x y z rx ry rz s px py pz'.split())
        if p.get('convention') == 'coordinate_frame':
            rx, ry, rz = -rx, -ry, -rz
        # Molodensky-Badekas turns about a point of its own, which folds into the translation.
        x -= s * 1e-6 * px + (ry * pz - rz * py) * ARC_SECOND
        y -= s * 1e-6 * py + (rz * px - rx * pz) * ARC_SECOND
        z -= s * 1e-6 * pz + (rx * py - ry * px) * ARC_SECOND
        total = [t + sign * v for t, v in zip(total, (x, y, z, rx, ry, rz, s))]
    # A longitude rotation that differs from the prime meridian is a turn about the polar axis.
    if abs(turn) > 0.02:
        return None
    total[5] += round(turn * 3600, 3)
    return total if any(total[3:]) else total[:3]


def shifts(crs, meridian, pivots):
    """The gridless ways to WGS 84 as 'west south east north shift', the most accurate first."""
    factory = proj('create_operation_factory_context', None)
    proj('operation_factory_context_set_spatial_criterion', factory, 1)  # partial intersection
    proj('operation_factory_context_set_grid_availability_use', factory, 1)  # discard if missing
    proj('operation_factory_context_set_allow_use_intermediate_crs', factory, pivots)
    found = proj('create_operations', proj('create', crs.encode()), proj('create', b'EPSG:4326'), factory)
    ways = []
    for index in range(libproj.proj_list_get_count(found) if found else 0):
        operation = proj('list_get', found, index)
        pipeline = proj('as_proj_string', operation, 0, None, result=C.c_char_p)
        if not pipeline or proj('coordoperation_has_ballpark_transformation', operation, result=C.c_int):
            continue
        shift = helmert(pipeline.decode(), meridian)
        box = [C.c_double() for _ in range(4)]
        if shift and proj('get_area_of_use', operation, *map(C.byref, box), None, result=C.c_int):
            west, south, east, north = (side.value for side in box)
            accuracy = proj('coordoperation_get_accuracy', operation, result=C.c_double)
            ways.append((accuracy if accuracy >= 0 else 999, [west, south, east + 360 * (east < west), north], shift))
    kept = []
    for _, box, shift in sorted(ways, key=lambda way: way[0]):
        if not any(b[0] <= box[0] and b[1] <= box[1] and b[2] >= box[2] and b[3] >= box[3] for b, _ in kept):
            kept.append((box, shift))
    return [' '.join(tidy(round(n, 6), 10) for n in box + shift) for box, shift in kept]


def successors(authority, code):
    """The CRS that replaces a deprecated one, if there is only one and it has the same shape and meridian."""
    found = db.execute(
        "select replacement_auth_name, replacement_code, '' from deprecation "
        "where table_name = 'geodetic_crs' and deprecated_auth_name = ? and deprecated_code = ?",
        (authority, code),
    ).fetchall()
    if len(found) != 1:
        return []
    old, new = (describe(*crs[:2]).get('datum') for crs in ((authority, code), found[0]))
    same = old and new and old.get('prime_meridian') == new.get('prime_meridian')
    return found if same and shape(old['ellipsoid']).split()[0] == shape(new['ellipsoid']).split()[0] else []


def datum_table():
    datums = {}
    for authority, code, name in rows('geodetic_datum', 'name'):
        datum = describe(authority, code, 'datum')
        aliases = db.execute(
            "select alt_name from alias_name where table_name = 'geodetic_datum' and auth_name = ? and code = ?",
            (authority, code),
        )
        names = dict.fromkeys([name, name.removesuffix(' ensemble'), *(alias for (alias,) in aliases)])
        users = rows('geodetic_crs', 'name', f"type = 'geographic 2D' and datum_code = '{code}'")
        users += [successor for user in users for successor in successors(*user[:2])]
        meridian = tidy(measure(datum.get('prime_meridian', {}).get('longitude', 0)))
        # Pivots are tried if there is no direct way (1), or else always (0).
        tries = (shifts(f'{a}:{c}', float(meridian), pivots) for pivots in (1, 0) for a, c, _ in users)
        fields = ['~'.join(names), f"{shape(datum['ellipsoid'])} {meridian}", *next(filter(None, tries), [])]
        datums[key(authority, code)] = '|'.join(fields)
    return {
        'source': SOURCE,
        'datums': datums,
        'ellipsoids': {c: shape(describe(a, c, 'ellipsoid')) for a, c, _ in rows('ellipsoid', 1) if a == 'EPSG'},
        'meridians': {
            c: tidy(measure(describe(a, c, 'meridian')['longitude']))
            for a, c, _ in rows('prime_meridian', 1)
            if a == 'EPSG'
        },
        'units': {
            c: tidy(math.degrees(factor) if kind == 'angle' else factor)
            for a, c, kind, factor in rows('unit_of_measure', 'type, conv_factor', "type in ('angle', 'length')")
            if a == 'EPSG' and factor
        },
    }


def code_table():
    names, conversions, systems = {}, {}, {}

    def axes(crs):
        first, second = crs['coordinate_system']['axis'][:2]
        letters = first['direction'][0] + second['direction'][0]
        return tidy(size(first['unit'])), letters if 'w' in letters else ''

    def index(name):
        return names.setdefault(name, len(names))

    datum_of = {}
    for a, c, *datum in rows('geodetic_crs', 'datum_auth_name, datum_code', "type like 'geographic%'"):
        datum_of[a, str(c)] = key(*datum)
        systems[key(a, c)] = ' '.join([key(*datum), *axes(describe(a, c))]).strip()
    columns = 'geodetic_crs_auth_name, geodetic_crs_code, conversion_auth_name, conversion_code, text_definition'
    for a, c, base_authority, base, authority, code, text in rows('projected_crs', columns):
        crs = describe(a, c)
        if not crs or (base_authority, str(base)) not in datum_of:
            continue
        conversion = key(authority, code) if code else key(a, c)
        # PROJ reads this method as its spherical namesake, which is up to 20 km from it.
        method = re.search('Equidistant_Cylindrical_Ellipsoidal', text or '')
        values = [f"{index(p['name'])}={tidy(measure(p))}" for p in crs['conversion'].get('parameters', [])]
        method = method[0] if method else crs['conversion']['method']['name']
        conversions[conversion] = ' '.join([str(index(method)), *values])
        unit, letters = axes(crs)
        systems[key(a, c)] = f'{datum_of[base_authority, str(base)]} {unit} {conversion} {letters}'.strip()
    for a, c, *horizontal in rows('compound_crs', 'horiz_crs_auth_name, horiz_crs_code'):
        systems[key(a, c)] = f'={key(*horizontal)}'
    return {'source': SOURCE, 'names': list(names), 'conversions': conversions, 'systems': systems}


OUT.mkdir(exist_ok=True)
for file, table in (('datums', datum_table()), ('codes', code_table())):
    (OUT / f'{file}.json').write_text(json.dumps(table, indent=2, ensure_ascii=False) + '\n')
