import { Component, inject } from '@angular/core';
import { bootstrapApplication } from '@angular/platform-browser';
import { provideRouter, RouterOutlet } from '@angular/router';
import { loggedInGuard, provideOfflineSession, SyncedSessionService } from 'ngx-offline-session';

@Component({
  selector: 'app-root',
  imports: [RouterOutlet],
  template: '{{ session.status().user?.name }}<router-outlet />',
})
class App {
  protected readonly session = inject(SyncedSessionService);
}

void bootstrapApplication(App, {
  providers: [
    provideRouter([{ path: '', canActivate: [loggedInGuard], children: [] }]),
    provideOfflineSession({ remoteUrl: '/db/notes' }),
  ],
});
