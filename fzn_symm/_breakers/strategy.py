from fzn_symm._search.plan import Plan, Settings


class Strategy:
    check_solution = None

    def __init__(self, options, report):
        self.options = options

    def plan(self, problem):
        o = self.options
        if o.free_search:
            problem.phases = []
            problem.restarts = None
        return Plan(problem, Settings(o.seed, o.wants_many and problem.objective is None, not o.count_only))

    def statistics(self, n):
        return {}

    def remark(self, n):
        return ""

    def work_until_review(self, t):
        return 1 << 60

    def review(self, t):
        return None
