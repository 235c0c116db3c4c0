/** Fields that anyone may borrow. What a borrowed field held before is undefined. */
export class Scratch<F> {
  readonly #free: F[] = [];
  readonly #make: () => F;

  /** `count` are made now, so that the step loop need make none. */
  constructor(make: () => F, count: number) {
    this.#make = make;
    this.#free = Array.from({ length: count }, make);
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
