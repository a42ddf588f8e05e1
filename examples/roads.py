from structlp.problems import TransportProblem


def one_road(random, *, towns=5):
    mills, shops = random.uniform(0, 100, (2, towns))
    return TransportProblem(abs(mills[:, None] - shops), [10] * towns, [10] * towns)
