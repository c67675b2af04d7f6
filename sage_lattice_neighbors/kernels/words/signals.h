/* The handler in front of cysignals', and the hooks for cysignals and FLINT. signals.pyx says what they are for. */
#ifndef LATTICE_SIGNALS_H
#define LATTICE_SIGNALS_H
#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <time.h>
#include <unistd.h>

#include "jumps.h"

static pthread_t main_thread;
static void (*inner_handlers[2])(int);
static volatile double echoes_until; /* on the monotonic clock */
static volatile sig_atomic_t is_allocating, postponed; /* both of the main thread */
static volatile sig_atomic_t is_handling, was_error, put_off;

static double monotonic_seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + 1e-9 * now.tv_nsec;
}

static void handle_in_main_thread(int number, siginfo_t *info, void *context);

static int is_ours(int number) {
  struct sigaction action;
  return !sigaction(number, NULL, &action) && action.sa_sigaction == handle_in_main_thread;
}

/* With another handler of Ctrl-C, Python would not ask cysignals for an interrupt that has waited. */
static void pass_to_cysignals(int number, void *context) {
  int error = errno;
  if (number == tick || (is_ours(SIGINT) && is_ours(tick))) number = admit(number, context, monotonic_seconds());
  if (number) is_handling = 1, inner_handlers[number == SIGALRM](number), is_handling = 0;
  errno = error;
}

static void handle_in_main_thread(int number, siginfo_t *info, void *context) {
  int is_main = pthread_equal(pthread_self(), main_thread);
  if (is_main && is_allocating)
    postponed = number == tick ? postponed : number;
  else if (is_main)
    pass_to_cysignals(number, context);
  else if (!(info->si_code == SI_USER && info->si_pid == getpid() && monotonic_seconds() < echoes_until))
    pthread_kill(main_thread, number);
}

static void drop_echoes(void) {
  sigset_t sent, one;
  for (int k = 0; k < 4; k++) { /* each may wait twice: for the thread and for the process */
    int echo = k & 1 ? SIGALRM : SIGINT;
    sigemptyset(&one), sigaddset(&one, echo);
#ifdef __linux__
    sigtimedwait(&one, NULL, &(struct timespec){0, 0});
    (void)sent;
#else
    if (!sigpending(&sent) && sigismember(&sent, echo)) sigwait(&one, &echo);
#endif
  }
}

/* cysignals calls this after every jump. After one for an error of PARI, it forgets the signal that it has put off. */
static void note_jump(void) { was_error = !is_handling, is_handling = 0; }

/* cysignals reports a signal that it has put off, and then 0 once it has raised something, with signals blocked. */
static void note_pending(int number) {
  int forgotten = was_error ? put_off : 0, may_echo = !was_error || forgotten;
  put_off = number, was_error = 0;
  if (may_echo) echoes_until = monotonic_seconds() + (number ? 3600 : 0.25);
  if (may_echo && !number) drop_echoes();
  if (forgotten) pthread_kill(main_thread, forgotten);
}

static int never_blocks(void) { return 0; }
static void follow_fork(void) { main_thread = pthread_self(); }

static int add_hook(void *add_custom_signals) {
  return ((int (*)(int (*)(void), void (*)(void), void (*)(int)))add_custom_signals)(never_blocks, note_jump, note_pending);
}

static void hold_jumps(void *state) { take_tick(state, handle_in_main_thread); }

/* Only the handler met first is wrapped: a later one may be there for a moment, and then be swapped back. */
static void wrap_handler(int number, unsigned long thread) {
  struct sigaction action;
  void (**inner)(int) = &inner_handlers[number == SIGALRM];
  if (sigaction(number, NULL, &action) || action.sa_flags & SA_SIGINFO) return;
  if (action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN || (*inner && action.sa_handler != *inner)) return;
  if (!inner_handlers[0] && !inner_handlers[1]) main_thread = (pthread_t)thread, pthread_atfork(NULL, NULL, follow_fork);
  *inner = action.sa_handler;
  action.sa_sigaction = handle_in_main_thread, action.sa_flags |= SA_SIGINFO;
  if (tick) sigaddset(&action.sa_mask, tick);
  sigaction(number, &action, NULL);
}

static void *(*inner_malloc)(size_t), *(*inner_calloc)(size_t, size_t), *(*inner_realloc)(void *, size_t);
static void (*inner_free)(void *);

static void enter_allocator(void) {
  if (pthread_equal(pthread_self(), main_thread)) is_allocating = 1;
}

static void *leave_allocator(void *block) {
  if (pthread_equal(pthread_self(), main_thread)) {
    is_allocating = 0;
    int number = postponed;
    if (number) postponed = 0, raise(number);
  }
  return block;
}

static void *whole_malloc(size_t size) { return enter_allocator(), leave_allocator(inner_malloc(size)); }
static void *whole_calloc(size_t n, size_t size) { return enter_allocator(), leave_allocator(inner_calloc(n, size)); }
static void *whole_realloc(void *p, size_t size) { return enter_allocator(), leave_allocator(inner_realloc(p, size)); }
static void whole_free(void *p) { enter_allocator(), inner_free(p), leave_allocator(NULL); }

/* The FLINT is the one that a loaded module links. It keeps its allocators, so older blocks stay valid. */
static void wrap_flint_allocators(const char *module) {
  void *library = inner_malloc ? NULL : dlopen(module, RTLD_LAZY | RTLD_NOLOAD), *get, *set, *aligned[2];
  if (!library) return;
  /* Where FLINT also has aligned allocators, the shorter call would replace them. */
  if ((get = dlsym(library, "__flint_get_all_memory_functions")) &&
      (set = dlsym(library, "__flint_set_all_memory_functions"))) {
    typedef void (*of_six)(void *, void *, void *, void *, void *, void *);
    ((of_six)get)(&inner_malloc, &inner_calloc, &inner_realloc, &inner_free, aligned, aligned + 1);
    ((of_six)set)(whole_malloc, whole_calloc, whole_realloc, whole_free, aligned[0], aligned[1]);
  } else if ((get = dlsym(library, "__flint_get_memory_functions")) &&
             (set = dlsym(library, "__flint_set_memory_functions"))) {
    typedef void (*of_four)(void *, void *, void *, void *);
    ((of_four)get)(&inner_malloc, &inner_calloc, &inner_realloc, &inner_free);
    ((of_four)set)(whole_malloc, whole_calloc, whole_realloc, whole_free);
  }
}
#endif
