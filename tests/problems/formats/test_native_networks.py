import numpy as np
import pytest
from structlp.problems import NetworkProblem, read, write
from support import EXAMPLES

NETWORKS = {
    "no arcs": NetworkProblem([], [], [], [], [0, 0]),
    "infinite capacities": read(EXAMPLES / "pipeline.min"),
    "side rows and names": read(EXAMPLES / "dairy_arcs.csv"),
    "side rows and no arcs": NetworkProblem(
        [], [], [], [], [-1], variable_nodes=[0], side_matrix=[[1], [2]], side_rhs=[1, 2]
    ),
    "an empty side row": NetworkProblem([0], [1], [1], [np.inf], [1, -1], side_matrix=[[]], side_rhs=[0]),
}


@pytest.mark.parametrize("extension", ["json", "npz"])
@pytest.mark.parametrize("case", NETWORKS)
def test_a_network_reads_back_exactly(tmp_path, case, extension):
    write(NETWORKS[case], tmp_path / f"p.{extension}")
    np.testing.assert_equal(read(tmp_path / f"p.{extension}").fields(), NETWORKS[case].fields())
