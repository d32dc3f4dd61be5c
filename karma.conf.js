import chromeLauncher from 'karma-chrome-launcher';
import jasmine from 'karma-jasmine';

export default function configure(config) {
  config.set({
    frameworks: ['jasmine'],
    plugins: [jasmine, chromeLauncher],
    hostname: '127.0.0.1',
    listenAddress: '127.0.0.1',
    reporters: ['dots'],
    client: { jasmine: { failSpecWithNoExpectations: true, timeoutInterval: 30_000 } },
    browserNoActivityTimeout: 180_000,
    browsers: ['Headless'],
    customLaunchers: {
      Headless: {
        base: 'ChromeHeadless',
        flags: process.getuid?.() === 0 ? ['--no-sandbox'] : [],
      },
    },
  });
}
