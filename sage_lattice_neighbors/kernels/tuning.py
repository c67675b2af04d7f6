"""Every tuned constant of a search. None bears on a result; ``benchmarks/ablation.py`` shows what each part earns."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """The constants. *Work* is counted in neighbours, and *effort* in neighbours of rank 12, never in seconds."""

    # Fingerprints
    sketched_ranks: range = range(4, 31)  # past 30 short vectors tell too little
    has_unique_forms: bool = True  # in ranks 2 and 3
    has_relatives: bool = True  # whether duals and conjugates are derived from each new class
    weak_tests_from: float = 1e6  # work; before that, weak fingerprints get isometry tests only after a stall

    # The effort of one neighbour, and other work in neighbours
    least_effort: float = 0.13
    unique_form_effort: float = 0.02
    wide_effort: float = 100  # a factor, once a class needs big integers
    admission_work: int = 5  # the group of a new class, or the tests of a known fingerprint

    # The first steps, which need no jobs
    tiny_genus: int = 10  # classes
    tiny_effort: float = 4  # where neighbours are dearer, planning them pays
    tiny_primes: int = 2
    tiny_lines: int = 12  # of each class

    # Jobs
    least_job: float = 100  # effort
    largest_job: float = 10000  # about a tenth of a second
    most_lines: int = 400000  # of a job, whatever their effort, since each takes some memory
    job_share: float = 1 / 12  # of the work so far
    pipeline_steps: tuple[float, ...] = (0, 0, 500, 5000)  # at each of these efforts one more job is kept under way
    effort_for_a_job: float = 400000  # and one more for so much
    longest_pipeline: int = 128
    urgent_share: float = 0.02  # of a job: so few candidates are admitted before the jobs under way
    urgent_after_a_lull: int = 3  # candidates, however small the jobs are
    lull: float = 0.05  # the share of all work so far that has passed without news

    # Sharing the work among the sources
    closed_sources: tuple[str, ...] = ()  # the names of optional ones that never open
    memory: float = 0.15  # the share of all work so far that counts as lately
    stall: float = 0.3  # the share of all work so far after which, without news, another source opens
    least_stall: float = 2000  # effort
    trial: float = 0.2  # the share of a job for which a source is always charged
    orbit_floor: float = 0.2  # the news with which a source is always credited
    later_floor: float = 0.05  # the same at the later primes
    eigenline_floor: float = 2.5

    # Single sources
    eigenlines_from: int = 200  # classes; where there are fewer, the orbits reach the rare ones sooner
    eigenline_lead: float = 8  # the most by which they are preferred where there are more
    eigenlines_from_rank: int = 5  # below, a class has so few orbits at a small prime that all are soon taken
    eigenline_primes: int = 100  # past it, floats often fail to reduce a neighbour
    similar_lines: int = 24  # from one class at a time
    split_primes: int = 2  # in rank 2, for each line that a round has elsewhere

    # The lines that a list of orbits may visit for each neighbour that it serves; past that, lines are sampled
    least_visits: float = 7
    visits_by_rank: float = 1 / 28  # and so many more, times the cube of the rank
    hermitian_visits: float = 4  # a factor, since those neighbours have no sketches

    # The choice among the lists of orbits. The kernels read these and the next when they are loaded
    few_lines: float = 64  # so many are listed sooner than the alcoves are found
    word_steps_for_a_visit: float = 96  # a step on a word is so much cheaper than one on a row
    lines_for_an_element: float = 256  # of a group that is listed
    most_elements: float = 4096

    # Drawing lines
    mixing_steps: int = 8  # of a random walk in a group, before its first element
    lines_of_an_element: int = 2

    # Rounds of lines
    first_lines: int = 6
    growth: float = 1.7  # of the lines of a class, from round to round


TUNING = Tuning()
