/* count.c's timer on a Cortex-M: SysTick, which counts down and interrupts when it wraps. */
enum { TIMER_ON = 7, MAX_TICKS = 0xFFFFFF };

typedef struct {
    uint32_t control, reload, value;
} systick_registers;
#define SYSTICK ((volatile systick_registers *)0xE000E010)

static volatile uint32_t wraps;
static volatile bool sampling;

/* Takes the registers that the interrupt stacked. */
void on_systick(const uint32_t *frame);
__attribute__((used)) void on_systick(const uint32_t *frame) {
    if (sampling)
        SYSTICK->reload = take_sample(frame[6], frame[5]);
    else
        wraps++;
}

void systick(void);
__attribute__((naked)) void systick(void) {
    __asm__("mov r0, sp\n ldr r1, =on_systick\n bx r1\n .ltorg");
}

static void prepare_core(void) {
#ifdef __ARM_FP
    *(volatile uint32_t *)0xE000ED88 |= 0xF << 20; /* switches the FPU and Helium on */
    __asm__ volatile("dsb\n isb");
#endif
}

ALWAYS_INLINE void start_timer(void) {
    wraps = 0;
    SYSTICK->reload = MAX_TICKS, SYSTICK->value = 0, SYSTICK->control = TIMER_ON;
}

ALWAYS_INLINE uint32_t stop_timer(void) {
    uint32_t ticks = MAX_TICKS - SYSTICK->value;
    SYSTICK->control = 0;
    return ticks + wraps * (MAX_TICKS + 1);
}

static void start_sampling(uint32_t ticks) {
    sampling = true;
    SYSTICK->reload = ticks, SYSTICK->value = 0, SYSTICK->control = TIMER_ON;
}

ALWAYS_INLINE uint32_t *stack_pointer(void) {
    uint32_t *pointer;
    __asm__ volatile("mov %0, sp" : "=r"(pointer));
    return pointer;
}

static void spin(uint32_t rounds) {
    __asm__ volatile(".syntax unified\n1: subs %0, #1\n bne 1b" : "+l"(rounds) : : "cc");
}
