# The coffee orders of the English tests, as a Rhino context.
context:
  expressions:
    Order:
      - "@ask [a, an] (@details) $drink:drink (with @extras)"
  macros:
    ask: [brew, can i get, can i have, may i have, i want, i'd like, get me, give me, make me]
    details:
      - "$size:size ($roast:roast ($shots:shots), $shots:shots ($roast:roast))"
      - "$roast:roast ($size:size ($shots:shots), $shots:shots ($size:size))"
      - "$shots:shots ($size:size ($roast:roast), $roast:roast ($size:size))"
    extras:
      - "$milk:milk (and $sugar:sugar)"
      - "$sugar:sugar (and $milk:milk)"
  slots:
    size: [small, medium, large, eight ounce, twelve ounce, sixteen ounce, twenty ounce]
    roast: [light roast, medium roast, dark roast]
    shots: [single shot, double shot, triple shot]
    drink: [americano, cappuccino, espresso, latte, mocha, iced mocha, coffee, drip coffee,
            house coffee, iced coffee]
    milk:
      [milk, cream, skim milk, whole milk, soy milk, almond milk, some milk, some cream,
       some skim milk, some whole milk, some soy milk, some almond milk, a bit of milk,
       a bit of cream, a bit of skim milk, a bit of whole milk, a bit of soy milk,
       a bit of almond milk, a little bit of milk, a little bit of cream,
       a little bit of skim milk, a little bit of whole milk, a little bit of soy milk,
       a little bit of almond milk, a lot of milk, a lot of cream, a lot of skim milk,
       a lot of whole milk, a lot of soy milk, a lot of almond milk, lots of milk, lots of cream,
       lots of skim milk, lots of whole milk, lots of soy milk, lots of almond milk]
    sugar:
      [sugar, brown sugar, sweetener, some sugar, some brown sugar, some sweetener,
       a bit of sugar, a bit of brown sugar, a bit of sweetener, a little bit of sugar,
       a little bit of brown sugar, a little bit of sweetener, a lot of sugar,
       a lot of brown sugar, a lot of sweetener, lots of sugar, lots of brown sugar,
       lots of sweetener]
