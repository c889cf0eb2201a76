"""Judges by its heading which column plays which role."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

from core.importers.job import ImportJob
from core.importers.options import NO_COLUMN, ROLES

_LONGITUDE = "longitude lon lng long laengengrad langengrad longitud 经度 經度 経度"
_LATITUDE = "latitude lat breitengrad latitud 纬度 緯度"
_X = f"{_LONGITUDE} xcoord x xcoordinate coordx posx xpos easting east rechtswert x坐标 x座標 lange"
_Y = f"{_LATITUDE} ycoord y ycoordinate coordy posy ypos northing north hochwert y坐标 y座標 breite"
_STARTS = "from start source src begin origin orig tail init von anfang debut origen inicio 起点 起始 始点 起點"
_ENDS = "to end finish target dst dest destination head term nach bis ende fin destino 终点 终止 終点 終點"
_NODES = "nodeid node id junction junctionid vertex point intersection knoten noeud nodo 节点 编号 ノード"

_LEVELS = "zlev zlevel elev level lvl lev levelcode lvlcode lvlco levcode levelcd lvlcd gradelevel"
_LENGTHS = "length len distance dist lange laenge longueur lunghezza 长度 距离 長度 長さ 距離"


def _joined(firsts: str, seconds: str) -> str:
    return " ".join(f"{a}{b} {b}{a}" for a in firsts.split() for b in seconds.split())


# Likeliest first. Headings are compared without case, accents, spaces and punctuation.
_HEADINGS = {
    "id": "linkid roadid edgeid segmentid segid arcid id osmid wayid objectid fid gid 路段编号 道路编号 编号",
    "name": """name fullname fullstreetname street streetname roadname stname rdname fullstreet name1 road label
        strasse strassenname strname nom nomvoie rue nombre calle nome naam straatnaam nazwa ulica trail
        名称 道路名称 路名 道路名 路段名称 名稱 路線名 название улица 도로명""",
    "ref": """ref route routenumber routeno routenum rtenumber rtenum roadnumber roadno roadnum highwaynumber hwynum
        roadclassificationnumber strassennummer 路线编号 路線番号""",
    "class": """highway fclass roadclass facilitytype roadtype class roadfunction roadclassification functionalclass
        funcclass linktypename linktype type category klasse classe 道路等级 等级 道路類型 道路种别""",
    "oneway": """directed isdirected oneway isoneway onewaycode onewaydir onewayind twoway istwoway bidirectional
        dirtravel dirofflow traveldir traveldirection directionoftravel trafdir trafficdir trafficdirection flowdir
        directionality direction dir dircode einbahn einbahnstrasse richtung fahrtrichtung sensunique sens sentido
        sentidounico sensounico 单行 单行道 单向 是否单行 方向 通行方向 一方通行 單行道""",
    "speed": """maxspeed speedlimit speed freespeed postedspeed spdlimit speedlim freeflowspeed vmax
        geschwindigkeit tempo tempolimit vitesse velocidad 限速 速度 制限速度""",
    "length": f"{_LENGTHS} {_joined('link road segment seg edge arc street section way', 'length len distance dist')}",
    "tunnel": "tunnel istunnel tunel roadstructure structure 隧道 トンネル",
    "bridge": "bridge isbridge brucke bruecke pont puente roadstructure structure 桥 桥梁 橋",
    "level": "layer zlevel zlev",
    "level1": f"refzlevel nodelevelf {_joined('f fr frm from start begin', _LEVELS)}",
    "level2": f"nrefzlevel nodelevelt {_joined('t to end', _LEVELS)}",
    "cost": "cost costs forwardcost",
    "reverse_cost": "reversecost reversecosts rcost revcost costreverse backwardcost",
    "closed": "closed isclosed gesperrt 封闭",
    "from": f"{_joined(_STARTS, _NODES)} {_STARTS} {_joined('1 a f u i s', 'node nodeid')} u a i",
    "to": f"{_joined(_ENDS, _NODES)} {_ENDS} {_joined('2 b t v j e', 'node nodeid')} v b j",
    "wkt": "wkt geometry geom thegeom wktgeom geometrywkt geomwkt shape line linestring",
    "x1": _joined(f"{_STARTS} fromnode startnode 1 a o u s", _X),
    "y1": _joined(f"{_STARTS} fromnode startnode 1 a o u s", _Y),
    "x2": _joined(f"{_ENDS} tonode endnode 2 b d v e", _X),
    "y2": _joined(f"{_ENDS} tonode endnode 2 b d v e", _Y),
    "node": f"{_NODES} osmid nodeno knotenid 节点编号 name",
    "x": _X,
    "y": _Y,
}
_RANKS = {role: {word: i for i, word in enumerate(dict.fromkeys(text.split()))} for role, text in _HEADINGS.items()}
# Each group is a unit and its other spellings.
_UNIT_WORDS = "m meter meters metre metres 米, km kilometers kilometres 公里 千米, ft feet foot, mi mile miles"
_LENGTH_UNITS = {word: group.split()[0] for group in _UNIT_WORDS.split(",") for word in group.split()}
_SPEED_UNITS = {"mph": "mph", "ms": "m/s", "mps": "m/s"} | dict.fromkeys(("kmh", "kph", "kmph", "kmhr"), "km/h")
_UNITS = {"length": _LENGTH_UNITS, "speed": _SPEED_UNITS}
_UNITS |= dict.fromkeys(("x", "y", "x1", "y1", "x2", "y2"), _LENGTH_UNITS | {"deg": "", "wgs84": "", "dd": ""})
_UNIT_HEADINGS = ("km", "meters", "metres", "miles", "kmh", "kph", "mph")
_DBF_NAME_LENGTH = 10


@lru_cache(maxsize=4096)
def squash(heading: str) -> str:
    """Return the heading without case, accents, spaces and punctuation."""
    decomposed = unicodedata.normalize("NFKD", heading.casefold())
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", decomposed)))


def unit_named(word: str, role: str) -> str | None:
    return _UNITS[role].get(squash(word))


def _match(heading: str, role: str) -> tuple[int, str] | None:
    """Return the heading's rank for the role and the unit that it names, or None if it does not fit the role."""
    word = squash(heading)
    ranks = _RANKS[role]
    if word in ranks:
        return ranks[word], ""
    for suffix, unit in _UNITS.get(role, {}).items():
        for stem in (word.removesuffix(suffix), word.removesuffix(f"in{suffix}")):
            if stem in ranks:
                return ranks[stem], unit
    if role in ("length", "speed") and word in _UNITS[role] and word in _UNIT_HEADINGS:
        return len(ranks), _UNITS[role][word]
    fitting = _clipped_roles(heading)
    return (fitting[role], "") if role in fitting else None


def is_clipped_from(heading: str, name: str) -> bool:
    """Return whether the heading is `name` cut to ten letters, as shapefiles and tables saved from them have it."""
    word = squash(heading)
    return len(heading) == _DBF_NAME_LENGTH and len(word) > 6 and squash(name).startswith(word)


@lru_cache(maxsize=4096)
def _clipped_roles(heading: str) -> dict[str, int]:
    """Return the rank of each role that a clipped heading may stand for. If both x and y fit, neither counts."""
    if len(heading) != _DBF_NAME_LENGTH or any(squash(heading) in ranks for ranks in _RANKS.values()):
        return {}
    word = squash(heading)  # The ranked names are squashed already, so this cheap test rules out nearly all of them.
    found = {
        role: [ranks[name] for name in ranks if name.startswith(word) and is_clipped_from(heading, name)]
        for role, ranks in _RANKS.items()
    }
    fitting = {role: ranks[0] for role, ranks in found.items() if ranks}
    is_unclear = any({f"x{end}", f"y{end}"} <= fitting.keys() for end in ("", "1", "2"))
    return {role: rank for role, rank in fitting.items() if not is_unclear or role[0] not in "xy"}


def unit_of(heading: str, role: str) -> str | None:
    """Return the unit that a heading ends in, as in "Length (km)" or "speed_mph"."""
    if found := _match(heading, role):
        return found[1] or None
    return unit_named(re.split(r"[\s_(\[]+", heading.strip(" )]"))[-1], role) or None


def names_degrees(heading: str) -> bool:
    return any(word in squash(heading) for word in f"{_LONGITUDE} {_LATITUDE}".split())


def likeliest(columns: Iterable[str], role: str) -> str | None:
    ranked = [(found[0], i, column) for i, column in enumerate(columns) if (found := _match(column, role))]
    return min(ranked)[2] if ranked else None


@lru_cache(maxsize=4096)
def is_known(heading: str) -> bool:
    return any(_match(heading, role) for role in _RANKS)


def named(columns: Iterable[str], name: str) -> str | None:
    """Return the column of that name, in any case and spacing, or cut to ten letters. An exact match wins."""
    columns = list(columns)
    matches = [column for column in columns if squash(column) == squash(name)]
    matches = matches or [column for column in columns if is_clipped_from(column, name)]
    return name if name in matches else next(iter(matches), None)


def pick(job: ImportJob, columns: Sequence[str], role: str, guess: str | None, why: str = "") -> str | None:
    """Return the user's column for the role, or else the guess, and record it for the report."""
    key = f"column:{role}"
    choices = (NO_COLUMN, *columns)
    chosen = job.options.chosen(key)
    if chosen is not None:
        guess, why = None if chosen == NO_COLUMN else named(columns, chosen), "your choice"
        if guess is None and chosen != NO_COLUMN:
            job.refuse(key, f"there is no column {chosen!r}", choices)
    job.record(key, guess or NO_COLUMN, why, choices)
    return guess


def require(job: ImportJob, columns: Sequence[str], role: str, guess: str | None, why: str = "") -> str:
    column = pick(job, columns, role, guess, why)
    if column is None:
        job.refuse(f"column:{role}", f"no column is recognised as the {ROLES[role].lower()}", columns)
    job.record(f"column:{role}", column, job.guesses[f"column:{role}"].why, columns)
    return column
