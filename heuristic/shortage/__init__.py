"""The search of `aco-ls` on instances with shortage or real fleets, by ruin and recreate.

It follows Christiaens and Vanden Berghe (2020). Every plan on the way keeps to the limits on time.
Loads above a capacity or a stock cost a fee, which rises and falls so that plans often fit. A
customer can move to another day or go without, so one annealing chain works on all periods at once.
"""
