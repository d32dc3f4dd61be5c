import { ChangeDetectionStrategy, Component, inject } from '@angular/core';
import { SyncedSessionService } from 'ngx-offline-session';
import { LoginComponent } from 'ngx-offline-session/ui';
import { DemoServer } from '../controls/demo-server';

@Component({
  selector: 'app-login-page',
  imports: [LoginComponent],
  changeDetection: ChangeDetectionStrategy.OnPush,
  host: { class: 'stack' },
  styles: `
    :host {
      --nos-login-width: none;
      --nos-login-padding: 1.25rem;

      max-inline-size: 27rem;
      margin-inline: auto;
    }
    .form {
      padding: 0;
      overflow: hidden;
    }
    img {
      display: block;
      inline-size: 100%;
      block-size: auto;
    }
    code {
      user-select: all;
    }
    @media (prefers-color-scheme: dark) {
      img {
        filter: brightness(0.8);
      }
    }
  `,
  template: `
    <div class="card form">
      <img src="landscape.svg" alt="" width="480" height="130" />
      <nos-login />
    </div>
    @if (server.accounts().length > 0) {
      <section class="card stack">
        <h2>Demo accounts</h2>
        <ul class="lines">
          @for (account of server.accounts(); track account.name) {
            <li>
              <div>
                <p class="row">
                  <strong>{{ account.name }}</strong>
                  @if (account.roles.includes('admin')) {
                    <span class="badge">admin</span>
                  }
                </p>
                <code class="hint">{{ account.password ?? 'changed in the app' }}</code>
              </div>
              @if (account.password; as password) {
                <button
                  type="button"
                  class="button"
                  [attr.aria-label]="'Use ' + account.name"
                  (click)="session.login(account.name, password)"
                >
                  Use
                </button>
              }
            </li>
          }
        </ul>
      </section>
    }
  `,
})
export class LoginPage {
  protected readonly session = inject(SyncedSessionService);
  protected readonly server = inject(DemoServer);

  constructor() {
    void this.server.refresh();
  }
}
