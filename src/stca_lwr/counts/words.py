"""The words by which headers say what a column holds. They are matched without case or accents."""

import re

from stca_lwr.text import folded
from stca_lwr.units.quantities import SECONDS, STEPS, VEHICLES


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile("|".join(words.split()))


def words_of(name: str) -> list[str]:
    """Split a header at all that is not a letter, and where a capital follows a small letter."""
    return re.findall("[a-z]+", folded(re.sub("(?<=[a-z])(?=[A-Z])", " ", name)))


def without_unit(name: str) -> str:
    """A header up to its first bracket."""
    return re.split(r"[(\[]", name)[0]


DATE = _any_of("date datum fecha data dato datetime day tag jour dia dag timestamp y*ymmdd ddmmy*y")
TIME = _any_of(
    "t time timestamp datetime elapsed epoch zeit uhrzeit tid tijd heure hora stunde hhmm hhmmss "
    + " ".join([*SECONDS, *STEPS])
)
ELAPSED = _any_of("time elapsed hours hrs")
PERIOD = _any_of("period periode periodo interval intervall slot bin quarter")
START = _any_of("start(?:s|ing)? from begin(?:s|n|ning)? commencing von fra debut desde")
END = _any_of("end(?:s|e|ed|ing)? endtime until till? to bis fin finish stop hasta he")
ZONE = _any_of("utc gmt local")
OFFSET = _any_of("utc gmt offset zone timezone tz")

YEAR = _any_of("year yr yyyy yy y jahr annee ano anno jaar")
MONTH = _any_of("month mon mo mth mm m monat mois mes maand")
DAY = _any_of("day dd dy d tag jour dia dag")
HOUR = _any_of("hours? hrs? hh h he stunde std heure hora uur")
MINUTE = _any_of("minutes? mins? mi mn minuto")
SECOND = _any_of("seconds? secs? ss s sekunde")
FILLER = _any_of(f"of the count counted survey obs date time local {START.pattern} {END.pattern}")
"""May stand beside the name of a part of a date or time, as in "Start hour"."""

FLOW = _any_of(f"flows? counts? volumes? vol volum demand intensity intensidad intensiteit debit anzahl q {VEHICLES}")
UNIT = _any_of(" ".join(["per", "vph", "vphpl", "interval", "row", "traffic", "hourly", *SECONDS, *STEPS]))
"""Says no more of a count than what it is for."""
CLASS = _any_of(
    "cars? pkw lorry lorries trucks? hgvs? lgvs? lkw bus buses coaches vans? motorcycles? motorbikes? heavy light"
)
TOTAL = _any_of("total all sum gesamt summe")
OTHER = _any_of(
    "speeds? v occupancy occ density headway gap travel delay duration length axles id km kmh mph cumulative "
    "cumulated cum percent pct observed quality latitude longitude easting northing temp temperature"
)
LABEL = _any_of(
    "site station direction dir lane channel chan detector det loop sensor counter link arm approach carriageway "
    "location segment road street movement zst zaehlstelle zahlstelle richtung ri spur fahrstreifen felt sens voie"
)
"""Names a column that says where, or in which direction, a row was counted."""
DIRECTION = _any_of("[nsew]b (?:north|south|east|west|in|out)(?:bound)? left right thru dir direction richtung ri sens")
NUMBER = _any_of("no nr num number id idx index name code")

SPEED = _any_of("speeds? spd v velocity geschwindigkeit geschw vitesse velocidad velocita snelheid fart hastighet")
MEAN = _any_of("mean average avg mittel mittlere moyenne media gemiddelde")
NO_MEAN = _any_of(
    "limit posted max maximum min minimum sd std stdev deviation variance percentile pct bin class free reference "
    "quality flag valid status wind over above below under exceeding"
)
"""Beside a word for speed, says that a column is not the mean speed of the traffic."""

SUMS = re.compile(r"(?i)\b((sub)?totals?|sum|summary|summe)\b")  # in the label of a row or of a further table
SUMMARY = r"(?i)^(grand )?(total|sum|mean|average)\b"  # begins a row that sums up others
# Labels a row, as "AM peak", "12H" and "07-19" do, but not a mistyped time such as "6:00 Uhrr".
CAPTION = re.compile(r"(?s)(?![0-9][^:]*:[0-9]{2}[^-–]*$).*([^\W\d]{2}|[hH]$).*|[0-9:]{1,5} ?[-–] ?[0-9][0-9:]{,4}")
