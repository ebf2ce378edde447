"""BM25 in which a word, its plural and its synonyms count as one word.

FTS5 scores each of them as a rare word of its own, and adds them up. A record that says
both "photo" and "photographs" would then outrank one with the query's rare word.
"""

from collections import defaultdict

from harvester.indexes.search.expressions import Expressions
from harvester.indexes.search.index import SearchIndex
from harvester.indexes.search.ranking import EVEN_BM25

# In units of a word's rarity. BM25 gives no single word more, however often it stands.
_MOST_FOR_A_WORD = 2.2
# A word with synonyms nearly always reaches its limit, so that is a usual score.
_MOST_WITH_SYNONYMS = 1.5


def word_scores(index: SearchIndex, expressions: Expressions) -> dict[int, float]:
    """Of every record that has any of the words. Greater is closer."""
    scores: dict[int, float] = defaultdict(float)
    sql = f"SELECT rowid, -{EVEN_BM25} FROM words(?)"
    for term in expressions.query.wanted:
        expression = expressions.any_form(term)
        most = _MOST_WITH_SYNONYMS if term.synonyms else _MOST_FOR_A_WORD
        limit = most * index.rarity(expression)
        for n, score in index.file.rows(sql, (expression,)):
            # The excess only settles ties.
            scores[n] += min(score, limit) + score / 1000
    return scores


def words_had(index: SearchIndex, expressions: Expressions) -> dict[int, float]:
    """How many of the words each record has. One that only shares a stem is a half."""
    had: dict[int, float] = defaultdict(float)
    for term in expressions.query.wanted:
        for expression in (expressions.any_form(term), expressions.same_noun(term)):
            for n in index.file.column("SELECT rowid FROM words(?)", (expression,)):
                had[n] += 0.5
    return had
