import { HouseholderError } from './errors';
import type { NativeHandle } from './interface';
import { addon } from './loader';

/** The lifetime of a native factorization, shared by every object that is made from it. */
export class Handle {
  #disposed = false;
  #leases = 0;
  /** Another form of the same factorization, which ends with this one. */
  companion?: Handle;

  constructor(readonly native: NativeHandle) {}

  get disposed(): boolean {
    return this.#disposed;
  }

  /**
   * Throws if it has been disposed. Every public call starts with this. An async call then takes a
   * lease, which keeps the memory until the call ends, even if `dispose` is called meanwhile.
   */
  check(): void {
    if (!this.#disposed) return;
    throw new HouseholderError(
      'ERR_DISPOSED',
      'Expected a live factorization, but it has been disposed',
    );
  }

  lease(): void {
    this.#leases++;
  }

  release(): void {
    if (--this.#leases > 0 || !this.#disposed) return;
    addon().dispose(this.native);
    this.companion?.dispose();
  }

  dispose(): void {
    if (this.#disposed) return;
    this.lease();
    this.#disposed = true;
    this.release();
  }
}
