"""Our own choices for the table of regions. Model-labelled."""

# Countries whose states the museum's titles name, or are likely to.
WITH_STATES = frozenset(
    {
        "AT",
        "AU",
        "BR",
        "CA",
        "CH",
        "CN",
        "DE",
        "ES",
        "FR",
        "GB",
        "ID",
        "IN",
        "IT",
        "MX",
        "NA",
        "NZ",
        "PG",
        "SB",
        "US",
    }
    | {"VU", "ZA"}
)
# At the end of a title these could also be a state of the USA, an island of Kiribati,
# or a part of the Pacific.
UNSAFE_NAMES = frozenset({"Georgia", "Christmas Island", "Micronesia"})
# States whose name people also use for a city that GeoNames calls something else.
ALSO_TOWNS = frozenset({"US.NY"})
# GeoNames has a settlement of each name, but a title means the island, desert or water.
NOT_TOWNS = frozenset(
    {
        "Adelaide Hills",
        "Biak",
        "Lake Illawarra",
        "Megísti",
        "Port Hacking",
        "Tanami",
        "Wallaga Lake",
    }
)
# The same holds for any name that ends so, such as Blue Mountains.
AREA_ENDINGS = (" Mountains", " Ranges", " Island", " Islands", " Peninsula", " Desert")
# States that would pull their country's middle out to sea.
DISTANT_STATES = frozenset({"US.AK", "US.HI"})
# It has no towns to take an extent from.
ANTARCTICA = "-90 -60 -180 179"
# By GeoNames code: how English titles write it, with the name to show first.
OTHER_NAMES = {
    "AU.01": ["Australian Capital Territory", "ACT"],
    "AU.02": ["New South Wales", "NSW"],
    "AU.03": ["Northern Territory", "NT"],
    "AU.04": ["Queensland", "Qld"],
    "AU.05": ["South Australia", "SA"],
    "AU.06": ["Tasmania", "Tas"],
    "AU.07": ["Victoria", "Vic"],
    "AU.08": ["Western Australia", "WA"],
    "CI": ["Côte d'Ivoire", "Ivory Coast"],
    "CZ": ["Czechia", "Czech Republic"],
    "FM": ["Federated States of Micronesia"],
    "GB": ["United Kingdom", "UK", "Great Britain", "Britain"],
    "KR": ["South Korea", "Republic of Korea"],
    "LK": ["Sri Lanka", "Ceylon"],
    "MM": ["Myanmar", "Burma"],
    "NL": ["Netherlands", "The Netherlands", "Holland"],
    "PG": ["Papua New Guinea", "PNG"],
    "TL": ["Timor-Leste", "East Timor"],
    "TR": ["Turkey", "Türkiye"],
    "US": ["United States of America", "United States", "USA"],
    "US.DC": ["District of Columbia", "DC"],
    "VN": ["Vietnam", "Viet Nam"],
    "WS": ["Samoa", "Western Samoa"],
}
# By the local name that GeoNames gives a state.
ENGLISH_NAMES = {
    "Andalucía": "Andalusia",
    "Bayern": "Bavaria",
    "Catalunya": "Catalonia",
    "Hessen": "Hesse",
    "Kärnten": "Carinthia",
    "Lombardia": "Lombardy",
    "Niedersachsen": "Lower Saxony",
    "Nordrhein-Westfalen": "North Rhine-Westphalia",
    "Piemonte": "Piedmont",
    "Rheinland-Pfalz": "Rhineland-Palatinate",
    "Sachsen": "Saxony",
    "Sardegna": "Sardinia",
    "Sicilia": "Sicily",
    "Steiermark": "Styria",
    "Thüringen": "Thuringia",
    "Tirol": "Tyrol",
    "Toscana": "Tuscany",
}
