import type { EnvironmentProviders, Provider } from '@angular/core';

/** An optional part of the library, made by one of the `with…` functions. */
export interface OfflineSessionFeature {
  /** The name of the function that made it. Like Angular's own `ɵ` names, it is not for apps. */
  readonly ɵkind: string;
  /** @internal */
  readonly providers: readonly (Provider | EnvironmentProviders)[];
}
