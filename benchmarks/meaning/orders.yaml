# The coffee orders of the English tests, as Home Assistant's sentence templates.
language: en
intents:
  Order:
    data:
      - sentences:
          - "<ask> (a|an) ([{size}];[{roast}];[{shots}]) {drink} [with <extras>]"
expansion_rules:
  ask: "(brew|can i get|can i have|may i have|i want|i'd like|get me|give me|make me)"
  amount: "(some|a bit of|a little bit of|a lot of|lots of)"
  extras: "({milk} [and {sugar}]|{sugar} [and {milk}])"
lists:
  size:
    values: [small, medium, large, eight ounce, twelve ounce, sixteen ounce, twenty ounce]
  roast:
    values: [light roast, medium roast, dark roast]
  shots:
    values: [single shot, double shot, triple shot]
  drink:
    values: [americano, cappuccino, espresso, latte, mocha, iced mocha, coffee, drip coffee,
             house coffee, iced coffee]
  milk:
    values:
      - "[<amount>] (milk|cream|(skim|whole|soy|almond) milk)"
  sugar:
    values:
      - "[<amount>] (sugar|brown sugar|sweetener)"
