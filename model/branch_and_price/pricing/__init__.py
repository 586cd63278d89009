"""The pricing subproblems: labelling over ng-routes, and arc fixing."""
