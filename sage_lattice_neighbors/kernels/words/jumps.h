/* When an interrupt may jump out of a compiled call of Sage. signals.pyx says why it should not.
 *
 * An interrupt first waits for the call to end. Meanwhile a timer ticks, and each tick shows where the call is.
 * If the call goes on, the jump is made from an inner loop, where no pointer is half written.
 */
#ifndef LATTICE_JUMPS_H
#define LATTICE_JUMPS_H
#include <signal.h>

static volatile sig_atomic_t tick; /* the signal of the timer, or 0 */

#if defined(__linux__) && defined(__LP64__) && (defined(__x86_64__) || defined(__aarch64__))
#include <link.h>
#include <stdint.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <ucontext.h>
#include <unistd.h>

#ifndef sigev_notify_thread_id /* older versions of glibc lack the name */
#define sigev_notify_thread_id _sigev_un._tid
#endif

#define TICK_NANOSECONDS 200000
#define HELD (1 << 20) /* in block_sigint, above cysignals' own count. It also keeps the allocators from echoing. */
#define LOOP_BYTES 256
#define VISITS 4 /* so many ticks in a row, each near the last, show an inner loop */
#define MOST_LIBRARIES 32
/* The seconds after which a jump is made from an inner loop, from outside the run time, and from anywhere. */
#define FROM_A_LOOP 0.4
#define FROM_A_LIBRARY 0.7
#define FROM_ANYWHERE 0.9

/* The start of cysignals' state. Its macros compile these places into every module of Sage, so they do not move. */
static volatile struct { int sig_on_count, interrupt_received, inside_signal_handler, block_sigint; } *cysigs;
static struct { uintptr_t start, end; } libraries[MOST_LIBRARIES]; /* the run time: the allocators of C and Python */
static int library_count;
static struct { double since; uintptr_t place; int number, visits, timer; pid_t process; } waiting;

static int is_in_run_time(uintptr_t place) {
  for (int k = 0; k < library_count; k++)
    if (libraries[k].start <= place && place < libraries[k].end) return 1;
  return 0;
}

static int note_library(struct dl_phdr_info *library, size_t size, void *unused) {
  const char *name = strrchr(library->dlpi_name, '/') ? strrchr(library->dlpi_name, '/') + 1 : library->dlpi_name;
  static const char *const run_time[] = {"libc.", "libc-", "ld-", "libpython"};
  int belongs = !*name; /* the program itself */
  for (int k = 0; k < 4; k++) belongs |= !strncmp(name, run_time[k], strlen(run_time[k]));
  for (int k = 0; belongs && k < library->dlpi_phnum && library_count < MOST_LIBRARIES; k++) {
    const ElfW(Phdr) *part = &library->dlpi_phdr[k];
    if (part->p_type != PT_LOAD || !(part->p_flags & PF_X)) continue;
    libraries[library_count].start = library->dlpi_addr + part->p_vaddr;
    libraries[library_count].end = libraries[library_count].start + part->p_memsz;
    library_count++;
  }
  return 0;
}

/* System calls, since the C library's timers may allocate, and older ones need a library of their own. */
static int start_ticks(void) {
  struct sigevent event = {.sigev_notify = SIGEV_THREAD_ID, .sigev_signo = tick};
  struct itimerspec period = {{0, TICK_NANOSECONDS}, {0, TICK_NANOSECONDS}};
  event.sigev_notify_thread_id = syscall(SYS_gettid);
  if (syscall(SYS_timer_create, CLOCK_MONOTONIC, &event, &waiting.timer)) return 0;
  syscall(SYS_timer_settime, waiting.timer, 0, &period, NULL);
  waiting.process = getpid();
  return 1;
}

static int is_ticking(void) { return waiting.process == getpid(); } /* a fork does not inherit the timer */

static void release(void) {
  if (is_ticking()) syscall(SYS_timer_delete, waiting.timer);
  cysigs->block_sigint &= ~HELD, waiting.process = 0;
}

static int may_jump(const ucontext_t *context, double waited) {
#ifdef __x86_64__
  uintptr_t place = context->uc_mcontext.gregs[REG_RIP];
#else
  uintptr_t place = context->uc_mcontext.pc;
#endif
  if (cysigs->block_sigint & ~HELD) return 0;
  waiting.visits = place - waiting.place + LOOP_BYTES < 2 * LOOP_BYTES ? waiting.visits + 1 : 1;
  waiting.place = place;
  if (is_in_run_time(place)) return waited > FROM_ANYWHERE;
  return waited > (waiting.visits < VISITS ? FROM_A_LIBRARY : FROM_A_LOOP);
}

/* Return the interrupt that cysignals is to see for this signal, or 0. If it must not jump, it only takes a note. */
static int admit(int number, const ucontext_t *context, double now) {
  if (!tick) return number;
  int is_tick = number == tick, is_new = !cysigs->interrupt_received, is_in_call = cysigs->sig_on_count > 0;
  if (is_tick && (!is_ticking() || sigismember(&context->uc_sigmask, waiting.number))) return 0;
  if (!is_tick) waiting.number = number;
  if (is_new || !is_in_call) release(), waiting.since = now;
  if (is_tick && is_new) return 0; /* the interrupt has been raised */
  if (!is_in_call) return waiting.number;
  if (is_tick && may_jump(context, now - waiting.since)) {
    if (cysigs->interrupt_received == waiting.number) cysigs->interrupt_received = 0; /* or the allocators echo it */
    return release(), waiting.number;
  }
  if (!is_ticking() && !start_ticks()) return number;
  cysigs->block_sigint |= HELD;
  PyErr_SetInterrupt(); /* so Python asks cysignals for it as soon as the call has ended */
  return is_new ? number : 0; /* PARI would echo every further note */
}

/* Ticks have a signal that nobody uses: an interrupt would merge with a late tick of its own number, and be lost. */
static void take_tick(void *state, void (*handler)(int, siginfo_t *, void *)) {
  struct sigaction action;
  if (!library_count) dl_iterate_phdr(note_library, NULL);
  for (int number = (SIGRTMIN + SIGRTMAX) / 2; !tick && number < SIGRTMAX; number++) {
    if (sigaction(number, NULL, &action) || action.sa_handler != SIG_DFL) continue;
    action.sa_sigaction = handler, action.sa_flags = SA_SIGINFO | SA_RESTART;
    sigaddset(&action.sa_mask, SIGINT), sigaddset(&action.sa_mask, SIGALRM), sigaddset(&action.sa_mask, SIGHUP);
    if (!sigaction(number, &action, NULL)) cysigs = state, tick = number;
  }
}

#else /* no interrupt waits */
static int admit(int number, const void *context, double now) { return number; }
static void take_tick(void *state, void (*handler)(int, siginfo_t *, void *)) {}
#endif
#endif
