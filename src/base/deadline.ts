/** Settles as `work` does, or rejects with the message once the time is up. It keeps no process alive. */
export function within<T>(milliseconds: number, message: string, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => {
      reject(new Error(message));
    }, milliseconds).unref();
    work.then(resolve, reject).finally(() => {
      clearTimeout(timer);
    });
  });
}
