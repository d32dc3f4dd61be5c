import { type ModuleWithProviders, NgModule } from '@angular/core';
import type { OfflineSessionFeature } from './feature';
import type { OfflineSessionConfig } from '../core/offline-session-config';
import { provideOfflineSession } from './provide-offline-session';

/**
 * `provideOfflineSession` for apps that use NgModules.
 *
 * @example
 * ```ts
 * imports: [OfflineSessionModule.forRoot({ remoteUrl: '/db/notes' })]
 * ```
 */
@NgModule()
// eslint-disable-next-line @typescript-eslint/no-extraneous-class -- Angular's form for forRoot
export class OfflineSessionModule {
  static forRoot(
    config: OfflineSessionConfig,
    ...features: OfflineSessionFeature[]
  ): ModuleWithProviders<OfflineSessionModule> {
    const providers = [provideOfflineSession(config, ...features)];
    return { ngModule: OfflineSessionModule, providers };
  }
}
