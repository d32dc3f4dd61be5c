import { RenderMode, type ServerRoute } from '@angular/ssr';

export const serverRoutes: ServerRoute[] = [
  { path: 'notes/:id', renderMode: RenderMode.Server },
  { path: 'matched/:id', renderMode: RenderMode.Server },
  { path: 'client/:id', renderMode: RenderMode.Client },
  { path: '**', renderMode: RenderMode.Prerender },
];
