"""What the field calls its columns."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from islands.tables.units import DIMENSION_OF, is_unit

_SPELLINGS = {
    "name": "name stream streams streamname streamid id tag label utility utilities utilityname",
    "plant": "plant zone processzone site subsystem",
    "kind": "kind type streamtype utilitytype hotcold hc hotorcold designation",
    "supply": "supply tin ts tsupply tsup ti inlet tinlet in start tstart source tsource initial tinspec tinutility",
    "target": "target tout tt ttarget ttar to outlet toutlet out end tend final toutspec toututility",
    "target_low": "targetmin mintarget targetlow toutmin ttmin",
    "target_high": "targetmax maxtarget targethigh toutmax ttmax",
    "cp": "cp mcp fcp wcp w heatcapacity heatcapacityflow heatcapacityflowrate heatcapacityrate flowheatcapacity "
    "capacityflow capacityrate capacityflowrate",
    "specific_heat": "specificheat specificheatcapacity",
    "mass_flow": "massflow massflowrate mdot m flow flowrate",
    "duty": "duty q heatduty heatload load heatflow δh dh deltah enthalpy enthalpychange",
    "h": "h htc α alpha hcoeff filmcoefficient filmcoeff heattransfercoefficient heattransfercoeff "
    "filmheattransfercoefficient",
    "price": "price cost streamcost unitcost utilitycost utilityprice unitcostenergy",
    "x": "x",
    "y": "y",
    "z": "z",
}
_FIELD_OF = {spelling: field for field, spellings in _SPELLINGS.items() for spelling in spellings.split()}


def squeezed(text: str) -> str:
    """Lower-case letters and digits only."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text.replace("∆", "Δ").replace("ṁ", "m")).lower())


def _field(label: str) -> str | None:
    """A label may give a name, a symbol or both: "Supply Temperature T_in"."""

    def look_up(part: str) -> str | None:
        word = squeezed(part)
        plain = re.sub("temperature|temp", "", word)
        return _FIELD_OF.get(word) or (
            _FIELD_OF.get(plain) if _FIELD_OF.get(plain) in ("supply", "target", "target_low", "target_high") else None
        )

    name, _, symbol = label.strip().rpartition(" ")
    return look_up(label) or (look_up(name) if look_up(name) == look_up(symbol) else None)


@lru_cache(maxsize=4096)
def read_heading(heading: str) -> tuple[str | None, str]:
    """Return the field that a heading names, or None, and the unit that it gives."""
    heading = " ".join(heading.split())
    if len(heading) > 120:
        return None, ""
    if bracketed := re.fullmatch(r"([^(\[]+)[(\[](.*)[)\]]", heading):
        label, inside = bracketed.groups()
        field = _field(label)
        if field and field in DIMENSION_OF and (_field(inside) != field or is_unit(inside)):
            return field, inside.strip()
        inner, unit = read_heading(re.sub(r"[(\[][^)\]]*[)\]]", " ", heading, count=1)) if field else (None, "")
        return (inner, unit) if inner else (field, "")
    if field := _field(heading):
        return field, ""
    for cut in re.finditer(r" in |[ ,/_]+|(?=°)", heading):
        field, unit = _field(heading[: cut.start()]), heading[cut.end() :]
        if field in DIMENSION_OF and is_unit(unit):
            return field, unit
    return None, ""


def is_header(row: Sequence[object]) -> bool:
    fields = {read_heading(cell)[0] for cell in row if isinstance(cell, str) and cell[:1] not in "0123456789"}
    return "supply" in fields and bool(fields & {"target", "target_low"})
