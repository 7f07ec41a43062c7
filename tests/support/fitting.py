"""A fit as it is posed, before anything is solved."""

from reactor_opt.case.accuracy import NORMAL
from reactor_opt.case.problems.estimation import pose_estimation
from reactor_opt.case.problems.fit import check_enough_data, pose_fit


def posed_fit(case, data, keys, columns=None, accuracy=NORMAL):
    problem = pose_fit(pose_estimation(case, keys, {}, accuracy), [data], columns)
    check_enough_data(problem)
    return problem
