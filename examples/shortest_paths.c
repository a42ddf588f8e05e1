/* Min-cost flow by successive shortest paths, for DIMACS files with whole numbers and no negative cost.
   Usage: shortest_paths INSTANCE SOLUTION */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

typedef struct { int tail, head; long long lower, capacity, cost, flow; } Arc;

static int nodes, arcs, *reached_by;
static Arc *arc;
static long long *excess, *distance;

static int read_instance(const char *path) {
    FILE *file = fopen(path, "r");
    char line[1024];
    int count = 0, node;
    long long supply;
    while (file && fgets(line, sizeof line, file)) {
        if (sscanf(line, "p min %d %d", &nodes, &arcs) == 2) {
            arc = calloc(arcs + 1, sizeof *arc);
            excess = calloc(nodes + 1, sizeof *excess);
            distance = calloc(nodes + 1, sizeof *distance);
            reached_by = calloc(nodes + 1, sizeof *reached_by);
        } else if (sscanf(line, "n %d %lld", &node, &supply) == 2) {
            excess[node] += supply;
        } else if (line[0] == 'a') {
            Arc *a = &arc[++count];
            if (sscanf(line, "a %d %d %lld %lld %lld", &a->tail, &a->head, &a->lower, &a->capacity, &a->cost) != 5
                || a->cost < 0) return 0;
            if (a->capacity < 0) a->capacity = LLONG_MAX / 4;
            a->flow = a->lower;
            excess[a->tail] -= a->lower;
            excess[a->head] += a->lower;
        }
    }
    return nodes > 0;
}

static int relax(int from, int to, long long cost, int by) {
    if (distance[from] == LLONG_MAX || distance[from] + cost >= distance[to]) return 0;
    distance[to] = distance[from] + cost;
    reached_by[to] = by;
    return 1;
}

/* Bellman-Ford from all the nodes with an excess. Returns the nearest node with a deficit, or 0. */
static int nearest_deficit(void) {
    int nearest = 0;
    for (int v = 1; v <= nodes; v++) distance[v] = excess[v] > 0 ? 0 : LLONG_MAX, reached_by[v] = 0;
    for (int changed = 1; changed;) {
        changed = 0;
        for (int k = 1; k <= arcs; k++) {
            if (arc[k].flow < arc[k].capacity) changed |= relax(arc[k].tail, arc[k].head, arc[k].cost, k);
            if (arc[k].flow > arc[k].lower) changed |= relax(arc[k].head, arc[k].tail, -arc[k].cost, -k);
        }
    }
    for (int v = 1; v <= nodes; v++)
        if (excess[v] < 0 && distance[v] < (nearest ? distance[nearest] : LLONG_MAX)) nearest = v;
    return nearest;
}

static void augment(int sink) {
    long long amount = -excess[sink];
    int v, k;
    for (v = sink; (k = reached_by[v]); v = k > 0 ? arc[k].tail : arc[-k].head) {
        long long room = k > 0 ? arc[k].capacity - arc[k].flow : arc[-k].flow - arc[-k].lower;
        if (room < amount) amount = room;
    }
    if (excess[v] < amount) amount = excess[v];
    excess[v] -= amount;
    excess[sink] += amount;
    for (v = sink; (k = reached_by[v]); v = k > 0 ? arc[k].tail : arc[-k].head)
        arc[abs(k)].flow += k > 0 ? amount : -amount;
}

int main(int count, char **words) {
    if (count != 3 || !read_instance(words[1])) return fputs("cannot take this instance\n", stderr), 1;
    clock_t start = clock();
    int paths = 0, is_feasible = 1;
    for (int sink; (sink = nearest_deficit()); paths++) augment(sink);
    printf("%d paths took %.6f s\n", paths, (double)(clock() - start) / CLOCKS_PER_SEC);

    FILE *file = fopen(words[2], "w");
    long long cost = 0;
    for (int v = 1; v <= nodes; v++) is_feasible &= excess[v] == 0;
    for (int k = 1; k <= arcs; k++) cost += arc[k].cost * arc[k].flow;
    if (!is_feasible) return fputs("s infeasible\n", file), fclose(file);
    fprintf(file, "s %lld\n", cost);
    for (int k = 1; k <= arcs; k++) fprintf(file, "f %d %d %lld\n", arc[k].tail, arc[k].head, arc[k].flow);
    return fclose(file);
}
