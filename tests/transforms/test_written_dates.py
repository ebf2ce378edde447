from random import Random

import pytest

from transforms.views.written_dates import read_years

CLEAR = {
    "c. 1880s": [(1880, 1889)],
    "c1890": [(1890, 1890)],
    "c.1890": [(1890, 1890)],
    "ca 1890?": [(1890, 1890)],
    "[Circa 1890's]": [(1890, 1899)],
    "about 1900": [(1900, 1900)],
    "1920-25": [(1920, 1925)],
    "1914\u20138": [(1914, 1918)],
    "1939/40": [(1939, 1940)],
    "1898-02": [(1898, 1902)],
    "c1920-c1930": [(1920, 1930)],
    "1950s - 1960s": [(1950, 1969)],
    "1950s-60s": [(1950, 1969)],
    "from 1901 to 1910": [(1901, 1910)],
    "between 1901 and 1910": [(1901, 1910)],
    "19th century": [(1800, 1899)],
    "Mid-nineteenth century": [(1834, 1866)],
    "18th-19th centuries": [(1700, 1899)],
    "late 19th - early 20th century": [(1867, 1933)],
    "mid to late 19th century": [(1834, 1899)],
    "1800s": [(1800, 1809)],
    "late 1800s": [(1867, 1899)],
    "early 1900s": [(1900, 1933)],
    "early 2000s": [(2000, 2009)],
    "mid-1950s": [(1950, 1959)],
    "June 1931": [(1931, 1931)],
    "3rd Sept. 1931": [(1931, 1931)],
    "May 3, 1931": [(1931, 1931)],
    "3-5 May 1931": [(1931, 1931)],
    "May - June 1931": [(1931, 1931)],
    "3 May 1931 - 4 June 1933": [(1931, 1933)],
    "3/5/1931": [(1931, 1931)],
    "3.5.1931": [(1931, 1931)],
    "1931-02-30": [(1931, 1931)],
    "1770; 1982": [(1770, 1770), (1982, 1982)],
    "1901 or 1903": [(1901, 1901), (1903, 1903)],
    "before 1900": [(None, 1900)],
    "pre-1900": [(None, 1900)],
    "prior to the 1920s": [(None, 1920)],
    "- 9 September 1931": [(None, 1931)],
    "after 1945": [(1945, None)],
    "April 1931 -": [(1931, None)],
    "1950s onwards": [(1950, None)],
}
UNCLEAR = [
    "",
    "Unknown",
    "No. 1234",
    "1985.0010",
    "12345",
    "0190",
    "2992",
    "1950 - 2992",
    "1950 - 1940",
    "1950-40",
    "1200 BC",
    "12th century BCE",
    "1500 years ago",
    "not 1900",
    "the 60s",
    "19--",
    "1900, model 12",
    "1900; " * 100 + "1900",
]


@pytest.mark.parametrize("text", CLEAR)
def test_a_clear_date_gives_its_years(text):
    assert read_years(text) == CLEAR[text]


@pytest.mark.parametrize("text", UNCLEAR, ids=lambda text: text[:20])
def test_unclear_text_gives_nothing(text):
    assert read_years(text) == []


def test_any_text_gives_only_plausible_years_in_order():
    random = Random(1)
    pieces = [word for text in (*CLEAR, *UNCLEAR) for word in text.split()[:5]]
    for _ in range(3000):
        chosen = random.choices(pieces, k=random.randint(1, 4))
        text = random.choice([" ", "-", ""]).join(chosen)
        for years in read_years(text):
            ends = [year for year in years if year is not None]
            assert ends == sorted(ends), text
            assert 1000 <= ends[0] <= ends[-1] <= 2100, text
