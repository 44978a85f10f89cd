/* count.c's timer on Xtensa: CCOUNT counts, and interrupts when it reaches CCOMPARE0. */
enum { TIMER_INTERRUPT = 1 << 6, INTERRUPT_CAUSE = 4 };

static uint32_t started;

static void prepare_core(void) {}

ALWAYS_INLINE uint32_t now(void) {
    uint32_t ticks;
    __asm__ volatile("rsr %0, ccount" : "=r"(ticks) : : "memory");
    return ticks;
}

ALWAYS_INLINE void start_timer(void) { started = now(); }
ALWAYS_INLINE uint32_t stop_timer(void) { return now() - started; }

static void interrupt_after(uint32_t ticks) {
    __asm__ volatile("wsr %0, ccompare0" : : "r"(now() + ticks));
}

void fault(void);
void on_exception(uint32_t counter, uint32_t link, uint32_t cause);
__attribute__((used)) void on_exception(uint32_t counter, uint32_t link, uint32_t cause) {
    if (cause != INTERRUPT_CAUSE) fault();
    interrupt_after(take_sample(counter, link));
}

/* Saves what a call may change: a0, a2 to a11, and the shift amount. */
__asm__(".pushsection .text.exception, \"ax\"\n"
        ".global exception\n"
        ".balign 4\n"
        "exception:\n"
        "    addi a1, a1, -48\n"
        ".irp n, 0, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11\n"
        "    s32i a\\n, a1, 4 * \\n\n"
        ".endr\n"
        "    rsr a2, sar\n"
        "    s32i a2, a1, 4\n"
        "    rsr a2, epc1\n"
        "    mov a3, a0\n"
        "    rsr a4, exccause\n"
        "    call0 on_exception\n"
        "    l32i a2, a1, 4\n"
        "    wsr a2, sar\n"
        ".irp n, 0, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11\n"
        "    l32i a\\n, a1, 4 * \\n\n"
        ".endr\n"
        "    addi a1, a1, 48\n"
        "    rfe\n"
        ".popsection");

static void start_sampling(uint32_t ticks) {
    interrupt_after(ticks);
    __asm__ volatile("wsr %0, intenable" : : "r"(TIMER_INTERRUPT));
}

ALWAYS_INLINE uint32_t *stack_pointer(void) {
    uint32_t *pointer;
    __asm__ volatile("mov %0, a1" : "=r"(pointer));
    return pointer;
}

static void spin(uint32_t rounds) {
    __asm__ volatile("1: addi %0, %0, -1\n bnez %0, 1b" : "+r"(rounds));
}
