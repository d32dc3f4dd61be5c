import { Component } from '@angular/core';
import { bootstrapApplication } from '@angular/platform-browser';
import { provideRouter, RouterOutlet } from '@angular/router';

@Component({
  selector: 'app-root',
  imports: [RouterOutlet],
  template: '{{ name }}<router-outlet />',
})
class App {
  protected readonly name = 'ann';
}

void bootstrapApplication(App, { providers: [provideRouter([{ path: '', children: [] }])] });
