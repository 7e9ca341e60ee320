appId: app.shardkeep.desktop
productName: Shardkeep
copyright: Copyright the Shardkeep authors
directories:
  output: release
  buildResources: electron/assets
icon: electron/assets/icon.png
files:
  - dist/electron/**
  - dist/renderer/**
  - dist/worker.cjs
  - LICENSE
  - '!**/node_modules/**/{dist-types,dist-es}/**'
  - '!**/*.map'
# Nothing in it is native.
npmRebuild: false
publish: null
electronFuses:
  runAsNode: false
  enableNodeOptionsEnvironmentVariable: false
  enableNodeCliInspectArguments: false
  onlyLoadAppFromAsar: true
  # Changing a fuse breaks the signature without which Apple silicon runs nothing.
  resetAdHocDarwinSignature: true
linux:
  target: [AppImage, tar.gz]
  category: Utility
  executableName: shardkeep-app
  synopsis: Spreads a folder over your disks and buckets, and keeps it safe
mac:
  target: [dmg]
  category: public.app-category.utilities
  darkModeSupport: true
win:
  target: [nsis]
nsis:
  oneClick: true
  perMachine: false
