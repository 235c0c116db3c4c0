/** Fields that anyone may borrow. What a borrowed field held before is undefined. */
export class Scratch<F> {
  readonly #free: F[] = [];
  readonly #make: () => F;

  constructor(make: () => F) {
    this.#make = make;
  }

  borrow(): F {
    return this.#free.pop() ?? this.#make();
  }

  giveBack(...fields: F[]): void {
    this.#free.push(...fields);
  }

  /** Lends a field for as long as `use` takes. */
  async lend<T>(use: (field: F) => T | Promise<T>): Promise<T> {
    const field = this.borrow();
    try {
      return await use(field);
    } finally {
      this.giveBack(field);
    }
  }
}

/** Scratch for stacks of each number of planes, on one grid. */
export class Pools<F> {
  readonly #pools = new Map<number, Scratch<F>>();
  readonly #make: (planes: number) => F;

  constructor(make: (planes: number) => F) {
    this.#make = make;
  }

  of(planes: number): Scratch<F> {
    if (!this.#pools.has(planes)) this.#pools.set(planes, new Scratch(() => this.#make(planes)));
    return this.#pools.get(planes)!;
  }

  /** Sees to it that stacks of these sizes can be borrowed together, with none made then. */
  reserve(sizes: number[]): void {
    const stacks = sizes.map((planes) => this.of(planes).borrow());
    stacks.forEach((stack, k) => this.of(sizes[k]).giveBack(stack));
  }
}
