"""What a row's text says about its being a total: its label, and an id that is left empty."""

import difflib
import re
from dataclasses import dataclass

import numpy as np
import polars as pl

from fairclust.problem.arrays import Array

_WORDS = (
    r"(grand |sub-? ?|sous-)?totals?|sum|(gesamt|zwischen)?summe|gesamt|insgesamt|zusammen|(sub)?totaal|total[eit]"
    r"|totales|totaux|suma|summa|razem|ogółem|celkem|összesen|yhteensä|i alt|toplam|jumlah|итого|всего"
)
_UNSPACED = r"[合小总總総][计計]|総数|总数|합계|소계"
_EVERYONE = (
    r"both( sexes| genders)?|all( persons| people| sexes| genders| ages| races| groups)?|persons|ensemble|overall"
)
TOTAL = rf"(?i)^\W*({_WORDS}|{_UNSPACED}|計|{_EVERYONE})\W*$"
_FOOTNOTE_MARK = r"(\W*\d\W*|\s*\(.*\)|\W*)"
_PLAIN = rf"(?i)(\b({_WORDS})|{_UNSPACED}){_FOOTNOTE_MARK}$|^\W*({_WORDS})( for | of | all |\s*[:,(-])"
_HINT = rf"(?i)\b({_WORDS}|tot|ttl|overall|combined|\w+wide)\b|{_UNSPACED}|計$|^\W*(all|alle|both|tous|todos)\b"
_STATISTIC = r"(?i)^\s*(average|mean|median|percent(age)?|%|m(in|ax)imum|durchschnitt|moyenne)( of total)?\W*$"
_NEARLY = r"(?i)\b(sub)?t[a-z]{3,6}\b"
_MOST_SPELT = 2_000  # distinct cells of a column that are checked for a misspelt 'total'
_MANY = 8  # rows whose mean size tells something
_LARGER = 1.4  # a total of two rows is twice as large as they are; this leaves room for chance
_MOST_CATEGORIES = 30


@dataclass(frozen=True, eq=False)
class Clues:
    """Each field but the last is a mask of rows."""

    bare: Array  # a cell says 'Total' and nothing else
    plain: Array  # that, or 'Charter Totals'
    hinted: Array  # that, or what a school or a shop may be called too: 'All Saints', 'Total Wine', 'Totl'
    nameless: Array  # empty where the other rows have their id
    categories: list[
        tuple[Array, Array]
    ]  # for each column of a few values: each row's value, and whether it is a label


def read_clues(text: pl.DataFrame, codes: Array, amounts: Array) -> Clues:
    """`text` has the columns of words, `codes` the numbers that may be ids, and `amounts` those that totals add up."""
    bare, plain, hinted, nameless = np.zeros((4, len(codes)), dtype=bool)
    categories = []
    for column in text:
        cells = column.fill_null("").str.strip_chars()
        values = cells.unique().sort()
        which = values.search_sorted(cells).to_numpy()
        is_bare = values.str.contains(TOTAL).to_numpy()
        is_plain = is_bare | values.str.contains(_PLAIN).to_numpy()
        if 2 * len(values) > len(cells):  # among names; among ratings, 'Average' is one
            is_plain |= values.str.contains(_STATISTIC).to_numpy()
        is_hint = is_plain | values.str.contains(_HINT).to_numpy() | _misspelt(values)
        empty = (values == "").to_numpy()
        if is_hint[~empty].all() and 2 * empty[which].sum() < len(cells):
            is_plain, is_hint = is_bare, is_bare  # 'Total population' and 'Total households' name what is measured
            if is_bare[~empty].all():
                continue
        if _is_an_answer(is_hint[which], amounts):
            is_bare = is_plain = is_hint = np.zeros_like(is_hint)
        bare |= is_bare[which]
        plain |= is_plain[which]
        hinted |= is_hint[which]
        nameless |= _missing_ids(empty[which], (~empty).sum())
        if 2 <= len(values) <= min(_MOST_CATEGORIES, len(cells) // 2):
            categories.append((which, is_hint[which]))
    for numbers in codes.T:
        if (blank := np.isnan(numbers)).any():
            nameless |= _missing_ids(blank, len(np.unique(numbers[~blank])))
    return Clues(bare, plain, hinted, nameless, categories)


def _is_an_answer(labelled: Array, amounts: Array) -> bool:
    """Whether 'Both' or 'Total' is an answer in a survey: its rows are many, and no larger than the others."""
    if labelled.sum() < _MANY or labelled.all():
        return False
    amounts = np.nan_to_num(amounts, posinf=0, neginf=0)
    return not (amounts[labelled].mean(0) > _LARGER * amounts[~labelled].mean(0)).any()


def _missing_ids(empty: Array, distinct: int) -> Array:
    """The empty cells of a column in which most rows have a value of their own, or all rows but one have any."""
    return empty & (2 * distinct > len(empty) or empty.sum() == 1)


def _misspelt(values: pl.Series) -> Array:
    found = np.zeros(len(values), dtype=bool)
    for at in values.str.contains(_NEARLY).arg_true()[:_MOST_SPELT]:
        words = re.findall(r"\bt\w+", values[at].lower().replace("subt", "t"))
        found[at] = any(difflib.get_close_matches(word, ("total", "totals"), 1, 0.8) for word in words)
    return found
