import type { Routes } from '@angular/router';
import { loggedInGuard } from 'ngx-offline-session';
import { Notes } from './notes';

export const guardedRoutes: Routes = [
  { path: 'notes/:id', component: Notes, canActivate: [loggedInGuard] },
  { path: 'matched/:id', component: Notes, canMatch: [loggedInGuard] },
  { path: 'client/:id', component: Notes, canActivate: [loggedInGuard] },
  { path: 'prerendered', component: Notes, canActivate: [loggedInGuard] },
];
