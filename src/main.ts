import { bootstrapApplication } from '@angular/platform-browser';
import { App } from './app/app';
import { appConfig } from './app/app.config';
import { followEncryptionSetting } from './app/encryption/encryption-setting';

followEncryptionSetting();
bootstrapApplication(App, appConfig).catch(console.error);
