// The functions of one number that a formula may call.

export interface ElementaryFunction {
  value(x: number): number;
  /** `y` is the function's value at x. */
  derivative(x: number, y: number): number;
}

/** By their names in R. */
export const FUNCTIONS: ReadonlyMap<string, ElementaryFunction> = new Map(
  Object.entries<ElementaryFunction>({
    log: { value: Math.log, derivative: (x) => 1 / x },
    log2: { value: Math.log2, derivative: (x) => Math.LOG2E / x },
    log10: { value: Math.log10, derivative: (x) => Math.LOG10E / x },
    log1p: { value: Math.log1p, derivative: (x) => 1 / (1 + x) },
    exp: { value: Math.exp, derivative: (_, y) => y },
    expm1: { value: Math.expm1, derivative: Math.exp },
    sqrt: { value: Math.sqrt, derivative: (_, y) => 0.5 / y },
    abs: { value: Math.abs, derivative: Math.sign },
    sign: { value: Math.sign, derivative: () => 0 },
    floor: { value: Math.floor, derivative: () => 0 },
    ceiling: { value: Math.ceil, derivative: () => 0 },
    sin: { value: Math.sin, derivative: Math.cos },
    cos: { value: Math.cos, derivative: (x) => -Math.sin(x) },
    tan: { value: Math.tan, derivative: (_, y) => 1 + y * y },
    asin: { value: Math.asin, derivative: (x) => 1 / Math.sqrt((1 - x) * (1 + x)) },
    acos: { value: Math.acos, derivative: (x) => -1 / Math.sqrt((1 - x) * (1 + x)) },
    atan: { value: Math.atan, derivative: (x) => 1 / (1 + x * x) },
    sinh: { value: Math.sinh, derivative: Math.cosh },
    cosh: { value: Math.cosh, derivative: Math.sinh },
    // 1 − y² would cancel to 0 for a large x.
    tanh: { value: Math.tanh, derivative: (x) => 1 / Math.cosh(x) ** 2 },
    asinh: { value: Math.asinh, derivative: (x) => 1 / Math.hypot(1, x) },
  }),
);
