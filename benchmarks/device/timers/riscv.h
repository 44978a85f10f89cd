/* count.c's timer on RISC-V: minstret counts, and the board's CLINT interrupts. */
#define CLINT_TIME (*(volatile uint64_t *)0x0200BFF8)
#define CLINT_COMPARE (*(volatile uint64_t *)0x02004000)
#define WITH_CSRS(code) ".option push\n .option arch, +zicsr\n" code "\n .option pop"

enum { TIMER_INTERRUPT = 1 << 7, INTERRUPTS_ON = 1 << 3 };

static uint32_t started;

static void prepare_core(void) {}

ALWAYS_INLINE uint32_t now(void) {
    uint32_t ticks;
    __asm__ volatile(WITH_CSRS("csrr %0, minstret") : "=r"(ticks) : : "memory");
    return ticks;
}

ALWAYS_INLINE void start_timer(void) { started = now(); }
ALWAYS_INLINE uint32_t stop_timer(void) { return now() - started; }

__attribute__((interrupt, aligned(4))) static void on_timer(void) {
    uint32_t counter;
    __asm__ volatile(WITH_CSRS("csrr %0, mepc") : "=r"(counter));
    CLINT_COMPARE = CLINT_TIME + take_sample(counter, (uintptr_t)__builtin_return_address(0));
}

static void start_sampling(uint32_t ticks) {
    CLINT_COMPARE = CLINT_TIME + ticks;
    __asm__ volatile(WITH_CSRS("csrw mtvec, %0\n csrs mie, %1\n csrs mstatus, %2")
                     :
                     : "r"(on_timer), "r"(TIMER_INTERRUPT), "r"(INTERRUPTS_ON));
}

ALWAYS_INLINE uint32_t *stack_pointer(void) {
    uint32_t *pointer;
    __asm__ volatile("mv %0, sp" : "=r"(pointer));
    return pointer;
}

static void spin(uint32_t rounds) {
    __asm__ volatile("1: addi %0, %0, -1\n bnez %0, 1b" : "+r"(rounds));
}
