from fairclust.runtime.budget import Budget


def test_a_part_spends_from_the_whole():
    whole = Budget(100)
    part = whole.part(0.5, most=30)
    part.spend(30)
    assert part.exhausted and not whole.exhausted and whole.work_left == 70


def test_only_the_clock_counts_as_missed():
    no_time, no_work = Budget(seconds=0), Budget(0)
    assert no_time.exhausted and no_time.missed
    assert no_work.exhausted and not no_work.missed
