// An approximate Cholesky factor of a graph's Laplacian, after Kyng and Sachdeva.
//
// Eliminating a vertex joins all its neighbours to each other, which soon fills the matrix. Here they
// are joined by a random tree with the same expected weights, so the graph never grows. A vertex with
// one or two neighbours is eliminated exactly, and so is all of a chain or a tree.
import type { Task } from '../../addon/task';
import { pauseIfDue } from '../../io/pause';
import { inSlices, Meter, seededRandom } from './loops';

export interface Graph {
  vertices: number;
  edges: number;
  /** Edge e joins `ends[0][e]` and `ends[1][e]`. */
  ends: [Int32Array, Int32Array];
  weights: Float64Array;
}

/** Edge e has the halves 2e and 2e + 1, each in a linked list at one of its ends. */
class Multigraph {
  /** It counts each of several edges to the same neighbour. */
  readonly degrees: Int32Array;
  readonly #firsts: Int32Array;
  readonly #nexts: Int32Array;
  readonly #targets: Int32Array;
  /** 0 for an edge that is gone. */
  readonly weights: Float64Array;
  /** While a vertex is being removed, its half to each neighbour. Otherwise −1. */
  readonly #halvesTo: Int32Array;

  constructor({ vertices, edges, weights }: Graph) {
    this.degrees = new Int32Array(vertices);
    this.#firsts = new Int32Array(vertices).fill(-1);
    this.#halvesTo = this.#firsts.slice();
    this.#nexts = new Int32Array(2 * edges);
    this.#targets = new Int32Array(2 * edges);
    this.weights = weights.slice(0, edges);
  }

  targetOf(half: number): number {
    return this.#targets[half];
  }

  /** Makes `half` start at `vertex`. */
  attach(half: number, vertex: number): void {
    this.#targets[half ^ 1] = vertex;
    this.#nexts[half] = this.#firsts[vertex];
    this.#firsts[vertex] = half;
    this.degrees[vertex]++;
  }

  cut(half: number): void {
    this.weights[half >> 1] = 0;
    this.degrees[this.#targets[half]]--;
  }

  /** One half for each neighbour, after merging the edges that go to the same one. */
  halvesFrom(vertex: number): number[] {
    const halves: number[] = [];
    for (let half = this.#firsts[vertex]; half >= 0; half = this.#nexts[half]) {
      if (this.weights[half >> 1] === 0) continue;
      const earlier = this.#halvesTo[this.#targets[half]];
      if (earlier < 0) halves.push((this.#halvesTo[this.#targets[half]] = half));
      else {
        this.weights[earlier >> 1] += this.weights[half >> 1];
        this.cut(half);
      }
    }
    for (const half of halves) this.#halvesTo[this.#targets[half]] = -1;
    return halves;
  }
}

/** L·D·Lᵀ, with one column of L for each vertex, in the order of elimination. */
export class LaplacianFactor {
  readonly #vertices: number[] = [];
  readonly #pivots: number[] = [];
  readonly #starts = [0];
  readonly #neighbours: number[] = [];
  /** Each neighbour's share of the pivot, which is minus its entry in L. */
  readonly #shares: number[] = [];

  add(vertex: number, graph: Multigraph, halves: number[]): void {
    const pivot = halves.reduce((sum, half) => sum + graph.weights[half >> 1], 0);
    for (const half of halves) {
      this.#neighbours.push(graph.targetOf(half));
      this.#shares.push(graph.weights[half >> 1] / pivot);
    }
    this.#vertices.push(vertex);
    this.#pivots.push(pivot);
    this.#starts.push(this.#neighbours.length);
  }

  /** In place. The `held` vertices, which were not eliminated, come out as 0. */
  *solve(x: Float64Array, held: number[]): Task<void> {
    const [vertices, pivots, starts] = [this.#vertices, this.#pivots, this.#starts];
    const [neighbours, shares, last] = [this.#neighbours, this.#shares, vertices.length - 1];
    const cost = neighbours.length / (last + 2);
    const forward = (from: number, to: number) => {
      for (let k = from; k < to; k++) {
        const value = x[vertices[k]];
        for (let at = starts[k]; at < starts[k + 1]; at++) x[neighbours[at]] += shares[at] * value;
      }
    };
    const backward = (from: number, to: number) => {
      for (let k = last - from; k > last - to; k--) {
        let value = pivots[k] > 0 ? x[vertices[k]] / pivots[k] : 0;
        for (let at = starts[k]; at < starts[k + 1]; at++) value += shares[at] * x[neighbours[at]];
        x[vertices[k]] = value;
      }
    };
    yield* inSlices(last + 1, forward, cost);
    for (const vertex of held) x[vertex] = 0;
    yield* inSlices(last + 1, backward, cost);
  }
}

/** Turns the edges from one vertex into a tree on its neighbours. Each picks a heavier partner. */
function eliminate(graph: Multigraph, halves: number[], random: () => number): void {
  if (halves.length === 0) return;
  const { weights } = graph;
  halves.sort((a, b) => weights[b >> 1] - weights[a >> 1]);
  let total = 0;
  const sums = halves.map((half) => (total += weights[half >> 1]));
  for (let i = 1; i < halves.length; i++) {
    const drawn = random() * sums[i - 1];
    let partner = 0;
    for (let last = i - 1; partner < last;) {
      const middle = (partner + last) >> 1;
      if (sums[middle] < drawn) partner = middle + 1;
      else last = middle;
    }
    weights[halves[i] >> 1] *= sums[i - 1] / total;
    graph.attach(halves[i], graph.targetOf(halves[partner]));
  }
  graph.cut(halves[0]);
}

/**
 * The factor for the `wanted` vertices, once those below `dropped` have been eliminated. Vertices
 * with few neighbours go first, since they bring in the least error.
 */
export function* factorLaplacian(
  given: Graph,
  dropped: number,
  wanted: number[],
): Task<LaplacianFactor> {
  const graph = new Multigraph(given);
  const [factor, random, meter] = [new LaplacianFactor(), seededRandom(), new Meter()];
  yield* inSlices(2 * given.edges, (from, to) => {
    for (let half = from; half < to; half++) graph.attach(half, given.ends[half & 1][half >> 1]);
  });
  function* remove(vertex: number): Task<void> {
    const halves = graph.halvesFrom(vertex);
    if (vertex >= dropped) factor.add(vertex, graph, halves);
    eliminate(graph, halves, random);
    if (meter.isFull(16 * (halves.length + 1))) yield* pauseIfDue();
  }
  for (let vertex = 0; vertex < dropped; vertex++) yield* remove(vertex);
  for (let left = wanted, limit = 2; left.length > 0;) {
    const later: number[] = [];
    for (const vertex of left) {
      if (graph.degrees[vertex] > limit) later.push(vertex);
      else yield* remove(vertex);
    }
    if (later.length > 0.9 * left.length) limit = Math.ceil(1.5 * limit);
    left = later;
  }
  return factor;
}
