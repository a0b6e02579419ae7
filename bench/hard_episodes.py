"""Episodes in which two things go wrong together. They were picked for that, so their rates say nothing of others."""

_PLAIN = {
    "apnea": (1024, 1135, 2001, 2018, 3063, 20046, 20089, 40046),
    "sleep": (1028, 3049, 30031),
    "empty": (99, 169, 1001, 5018, 5039),
    "company": (150014, 150027, 150035, 150036, 151018, 151026, 152014, 152030),
    "couple": (180010, 180011, 182005, 182028),
}
_RICH = {
    "apnea": (
        16, 7056, 20032, 30035, 40007, 40014, 40265, 40307, 40468, 40476, 40482, 40506, 50512, 60031, 60076, 60134,
        60144, 60230, 60240, 70136, 80047, 80051, 80223, 80285, 80376, 90195, 100119, 120045, 120087, 160257, 170023,
        210129, 210268, 210321,
    ),
    "sleep": (80027, 110049),
    "empty": (30153, 30163, 30180, 40117, 40140, 60056, 70074),
    "couple": (181007, 181021),
}  # fmt: skip

# Each one's kind and seed, and whether it is rich.
HARD = [(kind, seed, group is _RICH) for group in (_PLAIN, _RICH) for kind, seeds in group.items() for seed in seeds]
