// Node does all file access on four threads by default, so one hanging share would block the
// others. The size is read on first use, which is why this is imported before anything else.
process.env.UV_THREADPOOL_SIZE ??= '64';

export {};
