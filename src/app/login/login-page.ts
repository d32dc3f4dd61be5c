import { ChangeDetectionStrategy, Component, inject } from '@angular/core';
import { SyncedSessionService } from 'ngx-offline-session';
import { LoginComponent } from 'ngx-offline-session/ui';
import { DemoServer } from '../controls/demo-server';

@Component({
  selector: 'app-login-page',
  imports: [LoginComponent],
  changeDetection: ChangeDetectionStrategy.OnPush,
  styles: `
    :host {
      --nos-login-width: none;
      --nos-login-padding: 1.25rem;

      display: flex;
      flex-wrap: wrap;
      align-items: start;
      justify-content: center;
      gap: 1rem;
    }
    section {
      flex: 2 1 15rem;
      max-inline-size: 28rem;
    }
    .form {
      flex: 3 1 20rem;
      max-inline-size: 28rem;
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
